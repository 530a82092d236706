# rattler-build build --recipe packaging/conda --channel conda-forge
package:
  name: robustsindy
  version: 0.1.0

source:
  path: ../..

build:
  number: 0
  script: python -m pip install ./python --no-deps --no-build-isolation
  python:
    version_independent: true
    entry_points:
      - rsindy = robustsindy_tool:main
  # .NET finds its own libraries beside the tool, so their paths must stay as they are.
  dynamic_linking:
    binary_relocation: false

requirements:
  build:
    - dotnet-sdk >=10,<11
  host:
    - python >=3.10
    - pip
    - setuptools >=77
  run:
    - python >=3.10
    - numpy >=1.24

tests:
  - script:
      - rsindy demo
      - python -c "import robustsindy as r; t, x, _ = r.generate('van-der-pol'); assert r.RobustSindy().fit(x, t).verdict_ == 'good'"

about:
  summary: Finds short differential equations in noisy measurements.
  license: MIT
  license_file: LICENSE
