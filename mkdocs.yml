# The manual as a site: `mkdocs serve` shows it, and `mkdocs build --strict` writes site/.
# Nothing here may need the network: no web fonts, no scripts from elsewhere, no repo_url.
site_name: rdialg
site_description: Certified invariants of images, volumes, moments and tensors
use_directory_urls: false

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.footer, navigation.indexes, navigation.sections, search.highlight]
  palette:
    primary: blue grey
    accent: deep orange
extra_css: [site.css]

hooks: [scripts/site_hooks.py]

plugins:
  - search:
      # Also split at punctuation, so that phi12 is found inside [phi12*phi13].
      separator: '[\s\-,:;=*^()\[\]"/]+|\.(?!\d)'
  - autorefs: { link_titles: false }
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/site_hooks.py:RuntimeDocstrings]
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: spacy
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - tables
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Guide:
      - guide/start.md
      - guide/operators.md
      - guide/invariants.md
      - guide/all-degrees.md
      - Check your formulas: guide/your-formulas.md
      - guide/networks.md
      - guide/your-program.md
      - guide/trust.md
      - Tensors:
          - guide/tensors.md
          - guide/tensor-bases.md
          - guide/tensor-recipes.md
      - Images and shapes:
          - guide/meanings.md
          - guide/imaging.md
          - guide/volumes.md
          - guide/moments.md
          - guide/keypoints.md
          - guide/recipes.md
  - Reference:
      - Commands and Python:
          - reference/commands.md
          - reference/api.md
          - reference/formulas.md
          - reference/export.md
          - reference/limits.md
      - The algebra:
          - reference/notation.md
          - reference/names.md
          - reference/lists.md
          - reference/spaces.md
          - reference/counts.md
          - reference/choices.md
          - reference/choices-tensors.md
          - reference/syzygies.md
      - Data:
          - reference/tensor-arrays.md
          - reference/maps.md
          - reference/features.md
          - reference/files.md
          - reference/moments.md
          - reference/descriptors.md
          - reference/networks.md
      - reference/glossary.md
  - Proofs and formats:
      - proofs/mathematics.md
      - proofs/kinds.md
      - Theorems:
          - proofs/theorems-plane.md
          - proofs/theorems-reflections.md
          - proofs/theorems-tensors-plane.md
          - proofs/theorems-ranks.md
          - proofs/theorems-all-degrees.md
          - proofs/theorems-lists.md
          - proofs/theorems-syzygies.md
      - Formats:
          - proofs/certificates.md
          - proofs/format-plane.md
          - proofs/format-ranks.md
          - proofs/format-all-degrees.md
          - proofs/format-lists.md
          - proofs/format-audit.md
          - proofs/format-syzygies.md
      - proofs/audit.md
  - Measurements:
      - measurements/index.md
      - Speed and size:
          - measurements/benchmarks.md
          - measurements/growth.md
          - measurements/tensors.md
          - measurements/imaging-speed.md
          - measurements/peers.md
      - Quality:
          - measurements/accuracy.md
          - measurements/voxels.md
          - measurements/keypoints.md
          - measurements/patches.md
          - measurements/textures.md
          - measurements/digits.md
  - The code: code.md
