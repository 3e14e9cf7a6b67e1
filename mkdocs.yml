site_name: Q Cells
site_description: Coverage polygons and reliability maps from base-station layers
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
exclude_docs: scripts/
extra_css: [tables.css]
validation:
  omitted_files: warn
  anchors: warn
hooks: [docs/scripts/command_reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            docstring_section_style: list
            filters: ["!^_"]
            docstring_options:
              warn_unknown_params: false
nav:
  - Overview: index.md
  - Install: install.md
  - Tutorials:
      - In QGIS: tutorial-qgis.md
      - In Python: tutorial-python.md
  - Three jobs:
      - White zones: job-regulator.md
      - Calibration and tilt: job-engineer.md
      - Cell weights: job-statistician.md
  - In QGIS:
      - The panel: panel.md
      - The toolbox: qgis.md
      - The live explorer: explorer.md
  - The model:
      - Choosing a model: model.md
      - Choosing a kind: cells.md
      - Bands and carriers: bands.md
      - Signal level: signal.md
      - Shadowing: shadowing.md
      - Terrain: terrain.md
      - Calibration: calibration.md
  - Answers:
      - Who is covered: statistics.md
      - Gaps and new sites: planning.md
  - Files:
      - Input formats: input.md
      - Terrain and land-cover data: terrain-data.md
      - Antenna files: antennas.md
      - Losses in and out: losses.md
      - Output formats: output.md
  - Reference:
      - Python: api.md
      - The command: command.md
      - QGIS algorithms: algorithms.md
  - Background:
      - The paper: paper.md
      - The reliability engine: engine.md
      - How a calibration is fitted: calibration-method.md
      - Performance: performance.md
      - Architecture: architecture.md
