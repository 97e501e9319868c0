import numpy as np
import pytest
import torch
from torch.utils.data import DataLoader

from beatedit_hf.modeling.packing import packed, unpacked
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.training import DraftCollator, DraftDataset, load_pieces
from tests.training.tiny import write_pieces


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


@pytest.mark.parametrize("block_size", [None, 64], ids=["its own architecture", "another"])
def test_a_workers_batch_is_smaller_and_gives_the_same_loss_and_counts(block_size, tmp_path):
    model = load_model()
    config = type(model.config).from_dict(model.config.to_dict() | ({"block_size": block_size} if block_size else {}))
    drafts = DraftDataset(load_pieces(write_pieces(tmp_path, range(4))), config, "correction", examples=8)
    (whole,), (sent,) = (DataLoader(drafts, 8, collate_fn=DraftCollator(config), num_workers=n) for n in (0, 1))
    assert whole["staves"].any() and "staves" not in sent
    assert sum(tensor.nbytes for tensor in sent.values()) < sum(tensor.nbytes for tensor in whole.values()) / 3
    with torch.no_grad():
        wanted, got = model(**whole), model(**sent)
    assert got.loss == wanted.loss and got.counts.equal(wanted.counts)
