"""The commands' help."""

from dataclasses import dataclass
from textwrap import dedent, indent


@dataclass(frozen=True)
class Command:
    module: str
    argument: str
    summary: str
    keys: str
    examples: tuple[str, ...]


_RUNNING = """
    reps=N                 replicates per scenario
    seed=N
    profile=paper|quick    quick caps reps at 250
    grid.AXIS=[a,b]        replace an axis
    fixed.NAME=VALUE       set a parameter of the generator
    estimators=[a,b]
    n_jobs=N               workers; by default the cores this process may use
    out=DIR                running the same command again resumes there
    shard=I/N              do the I-th of N parts, for any scheduler
    executor=local|slurm|dask
                           slurm: executor.partition, .time, .memory, .cores, .account, .shards
                           dask: executor.address=tcp://HOST:PORT
    dry_run=true           show the config, the scenarios and an estimate of the time
"""
_READING = """
    covariates=[a,b]       columns for a meta-regression
    measure=NAME           the first of each kind is the default:
                           counts or|rr|rd|peto, means smd|md|rom, rates irr|ird,
                           correlations zcor|cor, proportions plo|pr,
                           diagnostic tables accuracy|sensitivity|specificity|dor
    correction=0.5 correction_to=zero|all|arms
    ROLE=COLUMN            name a column; lists, as in yi=[a,b], give several outcomes
                           effects: yi vi sei lower upper limits, or oe vi for O − E and V
                           two arms: ai bi ci di n1i n2i m1i sd1i m2i sd2i x1i t1i x2i t2i
                           one arm: xi mi ni ti mean sdi; others: ri tp fn fp tn
                           labels: study outcome arm; outcome=none and arm=none ignore them
    control=NAME treated=NAME
                           the arms to compare, where rows or headings name them
    rho=0.7 or cov=[a]     within-study correlation or covariances, for several outcomes
    ratio=true             the effects are ratios: analyse their logarithms
    analysis=1.2 subgroup=NAME where=COLUMN:VALUE
                           choose part of a file, such as a RevMan export
    incomplete=drop double_zeros=drop summary_rows=drop|keep skip_rows=[7]
                           leave rows out; the output lists them
    sheet=NAME decimal=point|comma encoding=NAME ci_level=0.95
    level=0.95
    format=text|json
"""
_SELECTING = """
    AXIS=VALUE             keep one value, or a list, of any dimension
"""

COMMANDS = {
    "list": Command(
        "listing",
        "",
        "Show the bundled papers, studies, examples, generators and estimators.",
        "",
        ("simkit list", "simkit list generators"),
    ),
    "run": Command(
        "studies",
        "STUDY",
        "Simulate a bundled study or a YAML file, and write OUT/cube.nc.",
        _RUNNING
        + """\
    target_mcse=0.005      stop each cell when its rates are this precise, or at reps;
                           target_mcse.bias=0.01 chooses another measure
    keep_replicates=true   store every replicate's results in the cube
""",
        ('simkit run jackson2015 "grid.k=[5,10]" reps=2000 out=outputs/small',),
    ),
    "reproduce": Command(
        "studies",
        "PAPER",
        "Run a paper's studies, or all papers', and write tables, figures and verdicts.",
        _RUNNING
        + """\
    data=DIR               files for the example data sets that are not bundled
    redraw=true            only redraw, from the cubes already in OUT
""",
        ("simkit reproduce jackson2015 profile=quick",),
    ),
    "plot": Command(
        "cubes",
        "CUBE",
        "Draw a figure from a cube.",
        """
    measure=coverage share_y=false
    kind=lines|heatmap|nested|zip
    x= y= color= dash= row= col=
                           the dimensions for these roles"""
        + _SELECTING
        + """\
    out=FILE               .png, .pdf or .svg; by default PNG and PDF beside the cube
""",
        ("simkit plot outputs/small measure=width k=5",),
    ),
    "table": Command(
        "cubes",
        "CUBE",
        "Print a table from a cube.",
        """
    measure=[coverage,width]
    columns=estimator      the dimensions, or measure, that go across"""
        + _SELECTING
        + """\
    exact=true             add exact values where theory gives them
    format=markdown|csv|latex
    out=FILE               .md, .csv or .tex
""",
        ("simkit table outputs/small measure=coverage format=csv",),
    ),
    "report": Command(
        "reports",
        "DIR",
        "Write DIR/report.html: a study's design, figures, tables and failures.",
        "",
        ("simkit report outputs/small",),
    ),
    "status": Command(
        "folders",
        "DIR",
        "Show what is done, failed and missing.",
        "",
        ("simkit status outputs/small",),
    ),
    "merge": Command(
        "folders",
        "DIR",
        "Build the cube from finished shards.",
        "",
        ("simkit merge outputs/small",),
    ),
    "replay": Command(
        "folders",
        "DIR",
        "Regenerate one replicate, by default the first that failed.",
        """
    AXIS=VALUE             the scenario
    replicate=N            from 1
""",
        ("simkit replay outputs/small k=5 tau2=0 replicate=17",),
    ),
    "analyse": Command(
        "own_data",
        "FILE",
        "Apply the methods to your data: CSV, TSV, xlsx, or an example such as bcg.",
        _READING
        + """\
    at=[45]                covariates' values for the prediction interval
    floor=true             take H² as at least one; full_information=true for REML
    out=DIR                for the forest plot and the leave-one-out table
""",
        ("simkit analyse bcg measure=rr covariates=latitude",),
    ),
    "calibrate": Command(
        "own_data",
        "FILE",
        "Simulate at your data's design, and advise which intervals to report.",
        _READING
        + """\
    reps=N                 by default, added until the verdicts settle or a budget is spent
    seed=N n_jobs=N
    out=DIR                for the plot, the cube and the study file
""",
        ("simkit calibrate diuretics",),
    ),
}


def overview() -> str:
    lines = ["Monte Carlo studies of meta-analysis methods.\n"]
    lines.append("usage: simkit COMMAND [key=value ...]\n")
    for name, command in COMMANDS.items():
        call = f"{name} {command.argument}"
        lines.append(f"  {call:<17}{command.summary}")
    lines.append("\nExample:\n  " + COMMANDS["reproduce"].examples[0])
    lines.append("\n`simkit COMMAND --help` lists a command's keys.")
    lines.append('Put double quotes around an argument with brackets, as in "grid.k=[5,10]".')
    return "\n".join(lines)


def command_help(name: str) -> str:
    command = COMMANDS[name]
    usage = f"usage: simkit {name} {command.argument or '[SECTION]'}"
    keys = []
    if command.keys:
        usage += " [key=value ...]"
        keys.append(indent(dedent(command.keys).strip("\n"), "  "))
    examples = "Example:\n" + indent("\n".join(command.examples), "  ")
    return "\n\n".join([usage, command.summary, *keys, examples])
