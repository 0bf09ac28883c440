# Written by `make pins` from pyproject.toml; do not edit.
channels:
  - conda-forge
dependencies:
  - _openmp_mutex==4.5
  - bzip2==1.0.8
  - ca-certificates==2026.10.18
  - libedit==3.1.20260512
  - libexpat==2.8.5
  - libffi==3.7.0
  - libgcc==16.2.0
  - libgomp==16.2.0
  - liblzma==5.8.3
  - libmpdec==4.0.0
  - libsqlite==3.54.1
  - libuuid==2.42.4
  - libzlib==1.3.2
  - ncurses==6.6
  - openssl==3.6.5
  - packaging==25.0
  - pip==26.2.1
  - python==3.15.1
  - python_abi==3.15
  - tk==8.6.13
  - tzdata==2026c
  - zstd==1.5.7
  - pip:
      - charset-normalizer==3.5.3
      - hatanaka==2.8.1
      - importlib-resources==7.1.0
      - ncompress==1.0.2
      - numpy==2.6.0
      - pyarrow==27.0.0
      - pyerfa==2.0.1.5
variables:
  PYTHONNOUSERSITE: "1"
