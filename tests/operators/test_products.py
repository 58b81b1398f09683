import pytest

from rdialg.algebra.method import method_for
from rdialg.certificate import records
from rdialg.operators.graph import set_order, side_by_side, structures
from rdialg.space import Space


@pytest.mark.parametrize(
    ("space", "degree", "order"),
    [
        (Space(), 14, 2),
        (Space(channels=2), 5, 2),
        (Space(group="O"), 5, 3),
        (Space(group="SL", channels=2), 5, 2),
        (Space(dimension=3, channels=2), 5, 2),
        (Space(dimension=3, channels=3), 7, 1),
    ],
    ids=str,
)
def test_a_product_from_runs_is_its_factors_side_by_side(space, degree, order):
    for structure in structures(space, degree, order):
        members = method_for(space).linear_members(structure)
        plain = [side_by_side(factors) for _, factors in members]
        assert [member for member, _ in members] == plain == sorted(plain, key=set_order)
        for (member, factors), other in zip(members, plain, strict=True):
            line = records.member("linear", other, product=[factor.name for factor in factors])
            assert records.linear_line(member, factors) == line
