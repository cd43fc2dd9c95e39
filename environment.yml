# From the checkout: conda env create -f environment.yml
name: kcore
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - babel>=2.16
      - cryptography>=42
      - ipykernel>=6.29
      - ipython>=8.20
      - ipywidgets>=8.1
      - jupyter_client>=8.6
      - jupyter_server>=2.14
      - jupyterlab>=4.2
      - matplotlib>=3.10
      - nbconvert>=7.16
      - nbformat>=5.10
      - numpy>=2.0
      - pandas>=3.0
      - papermill>=2.7
      - pillow>=10.1
      - pydantic>=2.10
      - pypandoc_binary>=1.17
      - pypdf>=7.4
      - python-calamine>=0.11
      - pyyaml>=6.0
      - rich>=13.9
      - typer>=0.19
      - typst>=0.15.2
      - tzdata>=2025.1
      - xlrd>=2.0.1
      - --constraint constraints.txt
      - --editable .
