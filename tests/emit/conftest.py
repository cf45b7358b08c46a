import pytest

import syzygy

# Delays only, irrational weights, a condition, advances, and one that is no light path.
COMBINATIONS = [
    "X2",
    "E2",
    "alpha1",
    "zeta2",
    "relay2",
    "loop=1<2<1<3>2<1<2<3>1>2>1<3>2>1>2<3>1",
    "mixed=3/2*A_12*A_23*X1 - D_23*zeta1",
]


@pytest.fixture(scope="session")
def kernels():
    return {backend: syzygy.build(COMBINATIONS, backend) for backend in ("c", "python")}


@pytest.fixture(params=["c", "python"])
def kernel(request, kernels):
    assert kernels[request.param].backend == request.param
    return kernels[request.param]
