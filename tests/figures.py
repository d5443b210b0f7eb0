"""What a figure shows, for tests to check."""

import numpy as np


def draws(figure, values):
    """Tell whether some line of the figure has these values on either axis."""
    values = np.asarray(values, dtype=float)
    lines = [line for panel in figure.axes for line in panel.lines]
    drawn = [np.asarray(line.get_xydata())[:, axis] for line in lines for axis in (0, 1)]
    return any(len(x) == len(values) and np.allclose(x, values, equal_nan=True) for x in drawn)


def text_of(figure):
    """Return all the text in a figure."""
    artists = figure.findobj(lambda artist: hasattr(artist, "get_text"))
    return " ".join(" ".join(artist.get_text().split()) for artist in artists)
