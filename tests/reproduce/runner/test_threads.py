import os
import subprocess
import sys

import pytest

PROGRAM = """
from threadpoolctl import threadpool_info
from bhep_reproduce.runner import Chunk, RunOptions, Simulation, cluster, run_chunks

def threads(seed):
    import scipy.linalg  # As the compiler does, when a simulation first needs it.
    return [pool["num_threads"] for pool in threadpool_info()]

chunk = Chunk(Simulation("threads", 1, threads), {}, 0, ())
print(max(%s))
"""


@pytest.mark.parametrize(
    "call",
    [
        "run_chunks([chunk], RunOptions(workers=1), '')[0]",
        "cluster._on_worker(0, chunk, cluster._installation())[1]",
    ],
    ids=["here", "on a cluster"],
)
def test_a_blas_that_a_chunk_loads_has_one_thread(call):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, "-c", PROGRAM % call]
    assert subprocess.check_output(command, env=environment, text=True) == "1\n"
