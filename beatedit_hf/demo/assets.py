"""The page's script, styles and theme. None of them fetches anything."""

from pathlib import Path

import gradio as gr

from beatedit_hf.demo.svg_roll import palette

STATIC = Path(__file__).with_name("static")
SCRIPTS = ("piano.js", "player.js", "roll.js", "review.js")


def script() -> str:
    """Return what Gradio runs once for each review, with `element`, `props`, `watch` and `server` in scope."""
    sources = [(STATIC / name).read_text(encoding="utf-8") for name in SCRIPTS]
    return "\n".join([*sources, "mountReview(element, props, watch, server);"])


def styles() -> str:
    """Return the page's CSS."""
    return palette() + (STATIC / "page.css").read_text(encoding="utf-8")


def theme() -> gr.Theme:
    """Return the Gradio theme, which uses only fonts that the visitor already has."""
    return gr.themes.Default(
        primary_hue="sky",
        neutral_hue="slate",
        font=["Inter", "system-ui", "sans-serif"],
        font_mono=["ui-monospace", "monospace"],
    ).set(
        button_primary_background_fill="*primary_700",
        button_primary_background_fill_hover="*primary_800",
        button_primary_background_fill_dark="*primary_700",
        button_primary_border_color="*primary_700",
        color_accent="*primary_600",
        body_text_color_subdued="*neutral_500",
    )
