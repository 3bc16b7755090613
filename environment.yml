# The official IPOPT and cyipopt. From this folder:
#   micromamba create -f environment.yml     (or: conda env create -f environment.yml)
name: stock-thresholds
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - ipopt
  - cyipopt>=1.3
  - pip
  - pip:
      - .
