import os

import pytest

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture
def plt():
    import matplotlib.pyplot as plt

    yield plt
    plt.close("all")
