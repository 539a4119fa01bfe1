"""The notebooks run, their assertions hold, and what they store is complete and fit for a slide."""

import base64
import json
import runpy
import struct

import pytest
from harness import NOTEBOOKS, ROOT

NARROWEST_PICTURE = 1200  # pixels: about two thirds of a slide in full HD
LARGEST_FILE = 750_000  # bytes: a code host shows such a notebook without delay

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def pictures(cells):
    """The PNG files among the outputs, none of which may be a warning or an error."""
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert not [x for x in outputs if "Warning" in "".join(x.get("text", "")) or "traceback" in x]
    found = [x["data"]["image/png"] for x in outputs if "image/png" in x.get("data", ())]
    return [base64.b64decode("".join(png)) for png in found]


@each_notebook
def test_a_notebook_is_stored_as_one_whole_run(path):
    """If this fails after an edit, run notebooks/refresh.py."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert any(line.lstrip().startswith("assert ") for cell in code for line in cell["source"])
    assert min(struct.unpack(">I", png[16:20])[0] for png in pictures(code)) >= NARROWEST_PICTURE
    assert path.stat().st_size < LARGEST_FILE


def widgets_of(client, name):
    return [key for key, state in client.widget_state.items() if state["_model_name"] == name]


def move_each_slider(client):
    """As a browser does, and wait for the kernel to send a new picture each time."""
    (image,) = widgets_of(client, "ImageModel")
    sliders = widgets_of(client, "FloatSliderModel") + widgets_of(client, "IntSliderModel")
    kernel, seen = client.km.blocking_client(), []
    kernel.start_channels()
    try:
        kernel.wait_for_ready(timeout=300)
        for slider in sliders:
            state = {"value": client.widget_state[slider]["max"]}
            content = {"comm_id": slider, "data": {"method": "update", "state": state}}
            kernel.shell_channel.send(kernel.session.msg("comm_msg", content))
            while (reply := kernel.get_iopub_msg(timeout=300))["content"].get("comm_id") != image:
                assert reply["msg_type"] not in ("error", "display_data")
            seen.append(bytes(reply["buffers"][0]))
    finally:
        kernel.stop_channels()
    assert len(set(seen)) == 2 and all(png.startswith(b"\x89PNG") for png in seen)


@pytest.mark.external
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
@each_notebook
def test_a_notebook_runs_and_its_assertions_hold(path, monkeypatch):
    """With the client of `jupyter execute`.

    For an Output widget, that client sends on the socket on which it awaits the cell's reply. If
    the reply has just arrived, sending uses up the signal of it, and the client waits for ever.
    """
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, 4)
    stored = len(pictures(notebook.cells))
    client = nbclient.NotebookClient(notebook, timeout=300, startup_timeout=300, iopub_timeout=60)
    with client.setup_kernel():
        client.execute(cleanup_kc=False)
        assert not widgets_of(client, "OutputModel")
        if any("Slider" in cell.source for cell in notebook.cells):
            move_each_slider(client)
    assert len(pictures(notebook.cells)) == stored


def test_the_figure_of_the_panels_tells_the_two_kinds_apart(plt):
    """The script reads the private table of the dense output, which may change."""
    script = runpy.run_path(str(ROOT / "docs" / "figures" / "draw.py"))
    panels = script["draw_panels"]().axes[0].patches
    direct = [x for x in panels if plt.matplotlib.colors.same_color(x.get_fc(), script["DIRECT"])]
    assert sum(panel.get_width() for panel in panels) == pytest.approx(1)
    assert direct and max(abs(panel.get_x() - script["T0"]) for panel in direct) < 0.01
