import pytest


@pytest.fixture(autouse=True)
def seeded_on_one_thread():
    import torch  # only here, as pytest reads this file without the extra too

    torch.set_num_threads(1)
    torch.manual_seed(0)
