# From the checkout: conda env create -f environment.yml
name: kcore
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - jupyterlab>=4.2
  - matplotlib-base>=3.10
  - nbconvert-core>=7.16
  - numpy>=2.0
  - pandas>=3.0
  - papermill>=2.7
  - pip
  - pip:
      - voila>=0.5.13  # conda-forge may lag behind this version
      - .  # kcore, with the rest that pyproject.toml names
