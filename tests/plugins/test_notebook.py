"""Functions from the cells of a real Jupyter kernel, and what the notebook shows."""

import ast
import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

DEFINITIONS = """
from dataclasses import dataclass
from functools import partial

import numpy as np
import simkit

SHIFT = 0.0

def weights(v):
    return 1 / v

def pooled(y, v):
    return np.average(y, weights=weights(v)) + SHIFT

def quantile(share):
    def closure(y):
        return np.quantile(y, share)
    return closure

def trimmed(y, cut):
    return np.sort(y)[cut:-cut].mean()

@dataclass
class Shrunk:
    factor: float
    def __call__(self, y):
        return self.factor * y.mean()

def studies(rng, k, mu, spread=1.0):
    v = rng.uniform(0.1, 0.3, k)
    return rng.normal(mu, spread * np.sqrt(v)), v

def with_spread(spread):
    return lambda rng, k, mu: studies(rng, k, mu, spread)

def run(*functions, generator=studies, **options):
    estimators = [{"function": function, "target": "mu"} for function in functions]
    study = {"generator": generator, "grid": {"k": [4, 6]}, "fixed": {"mu": 1}, "reps": 30}
    return simkit.run(study, estimators=estimators, **{"n_jobs": 1} | options)

EVERY_KIND = pooled, quantile(0.4), partial(trimmed, cut=1), Shrunk(0.9)
EVERY_KIND += (lambda y, rng: rng.choice(y),)
GENERATORS = studies, with_spread(2), partial(studies, spread=3)

def bias(function, **options):
    '''And whether anything had to be computed.'''
    before = saved()
    value = run(function, out="o", **options).bias.values[0, 0]
    return float(value), saved() != before

def saved():
    from pathlib import Path
    return {file: file.read_bytes() for file in Path("o").glob("checkpoints/*")}
"""

pytestmark = pytest.mark.slow


class Kernel:
    def __init__(self, client):
        self._client = client

    def run(self, source):
        """The outputs of a new cell."""
        cells = self._client.nb.cells
        cells.append(nbformat.v4.new_code_cell(source))
        return self._client.execute_cell(cells[-1], len(cells) - 1).outputs

    def value(self, source):
        return ast.literal_eval(self.run(source)[-1].data["text/plain"])


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    home = str(tmp_path_factory.mktemp("jupyter"))
    client = NotebookClient(nbformat.v4.new_notebook(), timeout=200, kernel_name="python3")
    client.km = client.create_kernel_manager()
    client.km.kernel_spec_manager.kernel_dirs = []  # so that it is this Python, whatever is set up
    with client.setup_kernel(cwd=home, env=os.environ | {"IPYTHONDIR": home}):
        yield Kernel(client)


@pytest.fixture
def kernel(started, tmp_path):
    started.run(f"%reset -f\nimport os\nos.chdir({str(tmp_path)!r})")
    started.run(DEFINITIONS)
    return started


def assert_as_with_one_worker(kernel, options, generators):
    same = f"""[
        run(*EVERY_KIND, generator=g).identical(run(*EVERY_KIND, generator=g, **{options}))
        for g in {generators}
    ]"""
    assert set(kernel.value(same)) == {True}


def test_two_workers(kernel):
    # Workers are slow to start, so one generator is a partial of a closure of a cell's function.
    assert_as_with_one_worker(kernel, {"n_jobs": 2}, "[partial(with_spread(2))]")


def test_dask(kernel, dask_cluster):
    options = {"executor": {"name": "dask", "address": dask_cluster[0]}}
    assert_as_with_one_worker(kernel, options, "GENERATORS")
    kernel.run("SHIFT = 5.0")  # the same workers must not keep the old value
    assert_as_with_one_worker(kernel, options, "[studies]")


@pytest.mark.parametrize("index", range(5))
def test_an_unchanged_cell_resumes(kernel, index):
    before, computed = kernel.value(f"bias(EVERY_KIND[{index}])")
    assert computed
    assert kernel.value(f"bias(EVERY_KIND[{index}])") == (before, False)
    kernel.run(f"# a comment, and other line numbers\nunused = 3\n{DEFINITIONS}")
    assert kernel.value(f"bias(EVERY_KIND[{index}])") == (before, False)


@pytest.mark.parametrize(
    ("function", "edit"),
    [
        ("pooled", "SHIFT = 1.0"),
        ("pooled", "def weights(v):\n    return v"),
        ("pooled", "def pooled(y, v):\n    return y[0]"),
        ("pooled", DEFINITIONS.replace("0.1, 0.3", "0.1, 0.9")),
        ("EVERY_KIND[1]", DEFINITIONS.replace("quantile(0.4)", "quantile(0.6)")),
        ("EVERY_KIND[2]", DEFINITIONS.replace("[cut:-cut]", "[cut:]")),
        ("EVERY_KIND[3]", "EVERY_KIND[3].factor = 0.5"),
        ("EVERY_KIND[3]", DEFINITIONS.replace("* y.mean()", "* y.max()")),
    ],
    ids=["global", "helper", "body", "generator", "closure", "partial", "field", "method"],
)
def test_an_edit_is_computed_afresh(kernel, function, edit):
    before, _ = kernel.value(f"bias({function})")
    kernel.run(edit)
    after, computed = kernel.value(f"bias({function})")
    assert computed
    assert before != after == kernel.value(f"float(run({function}).bias[0, 0])")


def test_a_compiled_function_resumes_until_it_is_edited(kernel):
    cell = "import numba\n@numba.njit\ndef first(y):\n    return y[0] + SHIFT"
    kernel.run(f"{cell}\nfirst(np.ones(2))")
    before, _ = kernel.value("bias(first)")
    kernel.run(cell)
    assert kernel.value("bias(first)") == (before, False)
    kernel.run("first(np.ones(2))\nSHIFT = 1.0")  # which that machine code will never see
    assert kernel.value("bias(first)")[0] == pytest.approx(before + 1)


def test_the_version_of_a_library_imported_in_the_body_counts(kernel):
    kernel.run("def late(y):\n    import mpmath\n    from simkit import stats\n    return y[0]")
    assert [kernel.value("bias(late)")[1] for _ in range(2)] == [True, False]
    kernel.run("import mpmath\nmpmath.__version__ += '.1'")
    assert kernel.value("bias(late)")[1]


def test_progress_is_one_bar_that_goes_away(kernel):
    assert kernel.run("cube = run(pooled)") == []
    kernel.run(
        "import time\nfrom unittest.mock import patch\n"
        "def slow(y):\n    time.sleep(0.025)\n    return 0\n"
        "publisher = get_ipython().display_pub"
    )
    (bar,) = kernel.run(
        "with patch.object(publisher, 'publish', wraps=publisher.publish) as sent:\n"
        "    run(slow, grid={'k': [3, 4, 5, 6, 7, 8]}, reps=10)"
    )
    assert not any(bar.data.values())
    assert "<progress" in kernel.value("sent.call_args_list[0].kwargs['data']['text/html']")


def test_the_tutorial(kernel):
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", 4)
    nbformat.validate(notebook)
    lines = sum(len(cell.source.splitlines()) for cell in notebook.cells)
    assert lines <= len((ROOT / "docs/tutorial.md").read_text().splitlines())
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    kernel.run("%reset -f")
    outputs = [output for cell in cells for output in kernel.run(cell.source)]
    figure, table = [output.data for output in outputs if output.output_type != "display_data"]
    assert len(figure["image/png"]) > 20_000
    assert "log_wald</th>" in table["text/html"]
    assert Path("outputs/race/cube.nc").exists()


def test_a_figure_is_shown_once_with_or_without_pyplot(kernel):
    def figures(source):
        return sum("image/png" in output.get("data", {}) for output in kernel.run(source))

    assert figures("simkit.plot(run(pooled))") == 1
    assert figures("import matplotlib.pyplot as plt\nplt.plot([1, 2]);") == 1
    assert figures("simkit.plot(run(pooled))") == 1
    assert figures("figure = simkit.plot(run(pooled), kind='nested')") == 0
    assert figures("figure") == 1
