"""Rewrite the outputs and pictures of the manual's pages: ``python -m tests.manual [PAGE ...]``.

A Python block's output is the text block after it. A picture that follows is its `figure`.
"""

import contextlib
import io
import re
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?(\n\n!\[[^\]]*\]\(([^)]*)\))?", re.DOTALL
)
PAGES = sorted(
    p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if BLOCK.search(p.read_text("utf-8"))
)


def printed(code, namespace):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        exec(code, namespace)
    return out.getvalue()


def save(figure, path):
    from PIL import Image

    figure.savefig(buffer := io.BytesIO(), dpi=90)
    Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path)


def refresh(page):
    namespace = {"__name__": __name__}

    def rewritten(match):
        code, _, picture, path = match.groups("")
        out = "".join(f"{line.rstrip()}\n" for line in printed(code, namespace).splitlines())
        if picture:
            save(namespace.pop("figure"), page.parent / path)
        return f"```python\n{code}```" + f"\n\n```text\n{out}```" * bool(out) + picture

    page.write_text(BLOCK.sub(rewritten, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or PAGES):
        refresh(page)
