# Where gdvflow finds its data. A campaign changes or adds entries under `archives`; see docs/archives.md.
# The addresses come from documentation and have not been tried live: `gdvflow check-archives` tries them.
version: 1

# The names under which an archive of your own is asked, unless you give it `files`.
usual_files:
  - &r30 "{station}_R_{year}{doy}0000_01D_30S_MO.crx.gz"
  - &s30 "{station}_S_{year}{doy}0000_01D_30S_MO.crx.gz"
  - &r15 "{station}_R_{year}{doy}0000_01D_15S_MO.crx.gz"
  - &s15 "{station}_S_{year}{doy}0000_01D_15S_MO.crx.gz"
  - "{station}_R_{year}{doy}0000_01D_30S_MO.rnx.gz"
  - "{station}_S_{year}{doy}0000_01D_30S_MO.rnx.gz"
  - &d_gz "{site}{doy}0.{yy}d.gz"
  - &d_z "{site}{doy}0.{yy}d.Z"
  - "{site}{doy}0.{yy}o.gz"
  - &o_z "{site}{doy}0.{yy}o.Z"

aliases:
  unavco: earthscope

archives:
  # Observations. Mirrors without a login come first.
  igs:
    urls:
      - https://igs.bkg.bund.de/root_ftp/IGS/obs/{year}/{doy}/{file}
      - http://garner.ucsd.edu/pub/rinex/{year}/{doy}/{file}
      - ftp://igs.ign.fr/pub/igs/data/{year}/{doy}/{file}
      - https://cddis.nasa.gov/archive/gnss/data/daily/{year}/{doy}/{yy}d/{file}
    files: &igs_files
      - *r30
      - *s30
      - *r15
      - *s15
      # The IGS went over to gzip by the date of a file's arrival, and SOPAC never did; so both are tried.
      - {template: *d_z, until: 2020-11-30}
      - *d_gz
      - *d_z
    catalogues:
      - https://files.igs.org/pub/station/general/igs.snx
      - https://files.igs.org/pub/station/general/igs_with_former.snx
      - https://files.igs.org/pub/station/general/IGSNetwork.csv
    example_station: BRUX00BEL

  epn:
    urls:
      - https://epncb.oma.be/pub/RINEX/{year}/{doy}/{file}
      - https://igs.bkg.bund.de/root_ftp/EUREF/obs/{year}/{doy}/{file}
    files: *igs_files
    catalogues:
      - https://epncb.oma.be/pub/station/general/euref.snx
    example_station: BRUX00BEL

  earthscope:
    urls:
      - https://data.earthscope.org/archive/gnss/rinex3/obs/{year}/{doy}/{long_file}
      - https://data.earthscope.org/archive/gnss/rinex/obs/{year}/{doy}/{short_file}
    files: [*r15, *s15, *r30, *s30, *d_z, *o_z]
    listing: earthscope
    example_station: AT0100USA

  ga:
    urls:
      - https://ga-gnss-data-rinex-v1.s3.amazonaws.com/public/daily/{year}/{doy}/{file}
    files: *igs_files
    listing: s3
    example_station: MCHL00AUS

  # Products. Each file name is tried at every mirror before the next name.
  orbits:
    urls: &product_urls
      - https://www.aiub.unibe.ch/download/CODE_MGEX/CODE/{year}/{file}
      - https://igs.bkg.bund.de/root_ftp/IGS/products/{week}/{file}
      - https://igs.bkg.bund.de/root_ftp/IGS/products/mgex/{week}/{file} # to week 2237
      - ftp://igs.ign.fr/pub/igs/products/mgex/{week}/{file}
      - ftp://igs.ign.fr/pub/igs/products/{week}/{file}
      - https://cddis.nasa.gov/archive/gnss/products/{week}/{file}
      - https://cddis.nasa.gov/archive/gnss/products/mgex/{week}/{file}
    files:
      - {template: "COM{week}{dow}.EPH.Z", until: 2022-11-26} # AIUB's own name, to week 2237
      - {template: "COD0MGXFIN_{year}{doy}0000_01D_05M_ORB.SP3.gz", since: 2017-08-13}
      - {template: "com{week}{dow}.eph.Z", until: 2022-11-26} # BKG's name for it
      - {template: "com{week}{dow}.sp3.Z", until: 2017-08-12}
      - {template: "GFZ0MGXRAP_{year}{doy}0000_01D_05M_ORB.SP3.gz", since: 2019-01-27}
      - {template: "gbm{week}{dow}.sp3.Z", until: 2019-01-26}
      - {template: "WUM0MGXFIN_{year}{doy}0000_01D_05M_ORB.SP3.gz", since: 2019-01-01}
      - {template: "WUM0MGXFIN_{year}{doy}0000_01D_15M_ORB.SP3.gz", since: 2019-01-01}
      # GPS only, for the years before the multi-GNSS products.
      - {template: "igs{week}{dow}.sp3.Z", until: 2022-11-26}
      - {template: "IGS0OPSFIN_{year}{doy}0000_01D_15M_ORB.SP3.gz", since: 2022-11-27}

  clocks:
    urls: *product_urls
    files:
      - {template: "COM{week}{dow}.CLK.Z", until: 2022-11-26}
      - {template: "COD0MGXFIN_{year}{doy}0000_01D_30S_CLK.CLK.gz", since: 2017-08-13}
      - {template: "com{week}{dow}.clk.Z", until: 2017-08-12}
      - {template: "GFZ0MGXRAP_{year}{doy}0000_01D_30S_CLK.CLK.gz", since: 2019-01-27}
      - {template: "gbm{week}{dow}.clk.Z", until: 2019-01-26}
      - {template: "WUM0MGXFIN_{year}{doy}0000_01D_30S_CLK.CLK.gz", since: 2019-01-01}
      - {template: "igs{week}{dow}.clk_30s.Z", until: 2022-11-26}
      - {template: "IGS0OPSFIN_{year}{doy}0000_01D_30S_CLK.CLK.gz", since: 2022-11-27}

  broadcast:
    urls:
      - https://igs.bkg.bund.de/root_ftp/IGS/BRDC/{year}/{doy}/{file}
      - https://cddis.nasa.gov/archive/gnss/data/daily/{year}/{doy}/{yy}p/{file}
      - https://cddis.nasa.gov/archive/gnss/data/daily/{year}/brdc/{file}
    files:
      - {template: "BRDC00IGS_R_{year}{doy}0000_01D_MN.rnx.gz", since: 2016-01-01}
      - {template: "BRDM00DLR_S_{year}{doy}0000_01D_MN.rnx.gz", since: 2019-11-25}
      - {template: "BRDM00DLR_R_{year}{doy}0000_01D_MN.rnx.gz", since: 2013-01-01, until: 2019-11-24}
      - {template: "BRD400DLR_S_{year}{doy}0000_01D_MN.rnx.gz", since: 2021-01-01}
      # BKG's own merge, from files and from streams; for older days it has no other.
      - "BRDC00WRD_R_{year}{doy}0000_01D_MN.rnx.gz"
      - "BRDC00WRD_S_{year}{doy}0000_01D_MN.rnx.gz"

  antex:
    urls: &general_urls
      - https://files.igs.org/pub/station/general/{file}
    files:
      - {template: igs20.atx.gz, since: 2022-11-27}
      - {template: igs20.atx, since: 2022-11-27}
      - {template: igs08.atx, until: 2017-01-28}
      - {template: igs14.atx.gz, until: 2022-11-26}
      - {template: igs14.atx, until: 2022-11-26}

  satellite_metadata:
    urls: *general_urls
    files: [igs_satellite_metadata.snx]

# A mirror needs a login if its origin is among the login's token_origins.
logins:
  earthdata:
    token_origins: [https://cddis.nasa.gov]
    token_variable: EARTHDATA_TOKEN
    password_origin: https://urs.earthdata.nasa.gov
    user_variable: EARTHDATA_USERNAME
    password_variable: EARTHDATA_PASSWORD
    advice: >-
      Put your Earthdata account in ~/.netrc (machine urs.earthdata.nasa.gov login USER password SECRET),
      or a token in EARTHDATA_TOKEN; tokens expire after 60 days.
  earthscope:
    token_origins: [https://data.earthscope.org, https://gage-data.earthscope.org]
    token_variable: EARTHSCOPE_TOKEN
    token_command: [es, user, get-access-token]
    advice: Install earthscope-cli and run `es login`, or put a fresh token in EARTHSCOPE_TOKEN.
