"""Write the CMC of a dataset from georinex to a CSV file. As georinex is slow, it reads only START to END.

python examples/cmc_from_georinex.py OBSERVATIONS ORBITS ANTEX SATELLITE_METADATA START END CSV
"""

import sys

import georinex

import gdvflow


def main(
    rinex: str, orbits: str, antex: str, satellite_metadata: str, start: str, end: str, csv: str
) -> None:
    dataset = georinex.load(rinex, tlim=[start, end], useindicators=True)
    observations = gdvflow.from_georinex(dataset, rinex)
    cmc = gdvflow.compute_cmc(observations, orbits=orbits, antex=antex, satellite_metadata=satellite_metadata)
    cmc.to_csv(csv, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
