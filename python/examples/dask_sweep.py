"""A sweep spread over a Dask cluster: python dask_sweep.py [SCHEDULER ADDRESS]. Without one, a local cluster starts."""

import sys

from dask.distributed import Client

import polymode

SPEEDS = [0, 2, 4, 6]


def sweep(client: Client) -> list[polymode.Results]:
    base = polymode.Study({"domain": {"shape": "l-shape"}, "refine": {"tolerance": 1e-8}})
    studies = [polymode.Study(base, set={"equation.convection": [speed, 0]}) for speed in SPEEDS]
    return list(client.gather(client.map(polymode.run, studies, threads=1)))


if __name__ == "__main__":
    with Client(sys.argv[1]) if sys.argv[1:] else Client(n_workers=2, threads_per_worker=1) as client:
        for speed, results in zip(SPEEDS, sweep(client), strict=True):
            print(f"b = ({speed}, 0): λ1 = {results.eigenvalues[0]:.9f}, u(-½, ½) = {results.modes[0](-0.5, 0.5):.6f}")
