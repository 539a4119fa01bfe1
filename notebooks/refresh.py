"""Runs notebooks and stores their outputs: python notebooks/refresh.py [notebook ...]

With no argument it takes them all. It needs the extra `test`.
"""

import base64
import io
import sys
from pathlib import Path

import nbclient
import nbformat
from PIL import Image

WIDGET = "application/vnd.jupyter.widget-view+json"  # shows nothing without a running kernel


def with_palette(png):
    """The same picture in 256 colours, which makes it much smaller."""
    image, file = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    image.quantize(method=Image.Quantize.MEDIANCUT).save(file, "png", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


def refresh(path):
    notebook = nbformat.read(path, 4)
    nbclient.NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute()
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [x for x in cell.outputs if WIDGET not in x.get("data", ())]
            for data in (x.data for x in cell.outputs if "image/png" in x.get("data", ())):
                data["image/png"] = with_palette(data["image/png"])
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
        refresh(path)
