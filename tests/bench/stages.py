"""Finishes a picture of a filter's stages, which share one time axis."""

from PIL import Image

COLOURS = 32  # keeps the file small


def save_stages(figure, titles, span_s, out):
    for axis, title in zip(figure.axes, titles, strict=True):
        axis.set_title(title, loc="left", fontsize=9)
    figure.axes[-1].set(xlim=span_s, xlabel="Seconds")
    figure.savefig(out, dpi=100)
    Image.open(out).convert("RGB").quantize(COLOURS).save(out, optimize=True)
