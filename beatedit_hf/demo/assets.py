"""The page's script, styles and theme. None of them fetches anything."""

from pathlib import Path

import gradio as gr

from beatedit_hf.demo.svg_roll import palette

STATIC = Path(__file__).with_name("static")
SCRIPTS = tuple(sorted(path.name for path in STATIC.glob("*.js")))  # they only define things, so any order will do


def script() -> str:
    """Return what Gradio runs once for the workspace, with `element`, `props` and `server` in scope."""
    sources = [(STATIC / name).read_text(encoding="utf-8") for name in SCRIPTS]
    return "\n".join([*sources, "mountWorkspace(element, props, server);"])


def styles() -> str:
    """Return the page's CSS."""
    return palette() + "".join((STATIC / name).read_text(encoding="utf-8") for name in ("page.css", "review.css"))


def theme() -> gr.Theme:
    """Return the Gradio theme, which uses only fonts that the visitor already has."""
    return gr.themes.Default(
        primary_hue="sky",
        neutral_hue="slate",
        font=["Inter", "system-ui", "sans-serif"],
        font_mono=["ui-monospace", "monospace"],
    ).set(color_accent="*primary_600", body_text_color_subdued="*neutral_500")
