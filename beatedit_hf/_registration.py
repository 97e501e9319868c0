"""Register the models and pipelines with `transformers`, now if it is loaded and otherwise as soon as it is.

Registering imports torch, which takes seconds. Waiting spares that to whatever needs no model, such as
`beatedit --help` and `apply_edits`.
"""

import logging
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from beatedit_hf.checkpoints import BUNDLED, PROOFREADER, default_checkpoint


def register_with_transformers() -> None:
    if "transformers" in sys.modules:
        _register()
    else:
        sys.meta_path.insert(0, _WATCHER)


def _register() -> None:
    from transformers import AutoConfig, AutoModel, AutoTokenizer
    from transformers.pipelines import PIPELINE_REGISTRY

    from beatedit_hf.modeling.base_model import BeatEditModel
    from beatedit_hf.modeling.configuration import BeatEditConfig
    from beatedit_hf.modeling.models import MODEL_CLASSES
    from beatedit_hf.pipelines import PIPELINES
    from beatedit_hf.pipelines.feature_extraction import extract_with_base_model
    from beatedit_hf.tokenization.tokenizer import BeatTokenizer

    AutoConfig.register(BeatEditConfig.model_type, BeatEditConfig, exist_ok=True)
    # A checkpoint opens as the class that saved it, and a bare config as the first.
    AutoModel.register(BeatEditConfig, (BeatEditModel, *MODEL_CLASSES), exist_ok=True)
    AutoTokenizer.register(BeatEditConfig, BeatTokenizer, exist_ok=True)
    for task, pipeline in PIPELINES.items():
        default = {"model": (str(default_checkpoint(task)), None)}
        PIPELINE_REGISTRY.register_pipeline(f"beatedit-{task}", pipeline, pipeline.model_class, default)
        with suppress(AttributeError):  # it is private, so another version may not set it
            delattr(pipeline, "_registered_impl")  # with it, `save_pretrained` copies source files and local paths
    extract_with_base_model()
    logging.getLogger("transformers.pipelines").addFilter(_is_not_about_bundled_default)


def _is_not_about_bundled_default(record: logging.LogRecord) -> bool:
    """`pipeline` warns that a default model may change on the Hub. Ours is a folder of the installed version."""
    notices = tuple(f"No model was supplied, defaulted to {folder} " for folder in (BUNDLED, PROOFREADER))
    return not str(record.msg).startswith(notices)


class _ImportWatcher(threading.local):
    """Watches the imports of `transformers` and of this package's modules, and registers when the outermost ends.

    One of our modules may be what imports `transformers`. Registering right then would find that module half built.
    """

    depth = 0  # the watched imports that are under way in this thread

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name != "transformers" and not name.startswith(f"{__package__}."):
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :] if self in sys.meta_path else []
        spec = next(
            filter(None, (finder.find_spec(name, path, target) for finder in others if hasattr(finder, "find_spec"))),
            None,
        )
        if spec and spec.loader:
            spec.loader = _WatchedLoader(spec, spec.loader)
        return spec

    def run(self, loader: Loader, module: ModuleType) -> None:
        self.depth += 1
        try:
            loader.exec_module(module)
        finally:
            self.depth -= 1
        if not self.depth and "transformers" in sys.modules and self in sys.meta_path:
            sys.meta_path = [finder for finder in sys.meta_path if finder is not self]  # others may be iterating
            _register()


class _WatchedLoader(Loader):
    """Stands in for a module's loader until the module runs."""

    def __init__(self, spec: ModuleSpec, loader: Loader) -> None:
        self._spec, self._loader = spec, loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return self._loader.create_module(spec)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self._spec.loader = self._loader
        _WATCHER.run(self._loader, module)


_WATCHER = _ImportWatcher()
