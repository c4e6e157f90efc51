# For `--software-deployment-method conda`. Untested: the tested set-up is requirements.txt.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - anndata
  - jinja2
  - jsonschema >=4.18
  - matplotlib-base >=3.8
  - networkx >=3.2
  - numba >=0.61
  - numpy >=2.0
  - openpyxl
  - pandas >=2.2
  - pyyaml >=6
  - scikit-learn
  - scipy >=1.13
  - threadpoolctl >=3
  - pip
  - pip:
      - causal-learn
      - gies
