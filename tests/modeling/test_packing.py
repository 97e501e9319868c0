import numpy as np
import pytest
import torch

from beatedit_hf.modeling.packing import packed, unpacked


@pytest.mark.parametrize("kind", [np.float32, np.int64, np.int32, np.uint8, bool])
@pytest.mark.parametrize("density", [0, 0.1, 1])
def test_packing_loses_nothing_and_shrinks_what_is_sparse(kind, density):
    rng = np.random.default_rng(0)
    values = rng.uniform(1, 200, (1, 211, 97)) * (rng.random((1, 211, 97)) < density)
    tensors = {
        "large": torch.from_numpy(values.astype(kind)),
        "indices": torch.arange(-1, 2**16)[None],
        "small": torch.arange(-1, 2)[None],
    }
    sent = packed(tensors)
    torch.testing.assert_close(unpacked(sent), tensors, rtol=0, atol=0)
    assert all(len(tensor) == 1 for tensor in sent.values())
    assert density == 1 or sum(sent[name].nbytes for name in sent if "large" in name) < tensors["large"].nbytes / 3
