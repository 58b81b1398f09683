"""A minimal set of the polynomial equations among the generators, in any space.

Which products get an equation is settled on leading parts, one shape at a time and modulo a prime.
Each of those is then written exactly in the linear set. docs/proofs/theorems-syzygies.md has the
proofs.

    shapes     the shapes' dimensions, and the leading parts' values
    products   the products of generators, modulo the equations so far
    exact      a product as a combination of the linear set
    minimal    the whole search
    effort     what it will take
"""
