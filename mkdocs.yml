# The manual as a site: `make docs` builds it into site/, and `mkdocs serve` shows it.
site_name: percolation-sweep
site_description: How much damage interdependent networks survive

theme:
  name: material
  font: false  # the reader's own fonts, so that no page asks another host for anything
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 4
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # as GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            preload_modules: [core]  # where the errors are defined
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/first-sweep.md
      - tutorials/town.md
      - tutorials/local-supply.md
      - tutorials/lattices.md  # made from the notebook
  - How-to:
      - how-to/read-your-files.md
      - how-to/scenarios.md
      - how-to/attack-and-harden.md
      - how-to/query.md
      - how-to/plots.md
      - how-to/report.md
      - how-to/python.md
      - how-to/own-models.md
      - how-to/clusters.md
      - how-to/merge-stores.md
  - Reference:
      - reference/spec.md
      - reference/commands.md
      - reference/network-files.md
      - reference/store.md
      - reference/python.md
      - reference/glossary.md
  - Method:
      - method/theory.md
      - method/degree-laws.md
      - method/simulation.md
      - method/attacks.md
      - method/scenarios.md
      - performance.md
  - For contributors:
      - architecture.md
