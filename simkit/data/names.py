"""What headings and labels say: the names that programs and people give to columns and arms."""

import re
import unicodedata
from collections.abc import Callable
from itertools import product


def plain_name(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).lower())


def words(heading: str) -> list[str]:
    """Split at punctuation, before a capital and around numbers."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def _joined(arms: str, quantities: str) -> str:
    pairs = product(arms.split(), quantities.split())
    return " ".join(f"{quantity}{arm} {arm}{quantity}" for arm, quantity in pairs)


_RATIOS = {
    "log_peto_odds_ratio": "petoor petooddsratio",
    "log_odds_ratio": "or aor oddsratio",
    "log_risk_ratio": "rr riskratio relativerisk",
    "log_hazard_ratio": "hr ahr hazardratio",
    "log_rate_ratio": "irr rateratio incidencerateratio",
    "log_ratio_of_means": "rom ratioofmeans",
    "log_ratio": "ratio sir smr prevalenceratio",
}
_RATIO_OF = {name: measure for measure, names in _RATIOS.items() for name in names.split()}
_AROUND_AN_EFFECT = re.compile(
    r"^(adjusted|adj|unadjusted|crude|pooled)|(iv|mh|peto)?(fixed|random)?"
    r"(\d\d)?(ci|cri|confidenceinterval)(\d\d)?$|(adjusted|adj)$"
)
_FIRST = "1 e t experimental treatment treated intervention"
_SECOND = "2 c control"
_ALSO_FIRST = _FIRST + " exp trt treat tx int ti ei"
_ALSO_SECOND = _SECOND + " con ctrl ctl cont controls placebo comparator ci"
_PERSON_TIME = "time persontime personyears patientyears pyears pyrs py persondays personmonths"

# Roles have metafor's names. Names are compared in lower case, without spaces or punctuation.
_USUAL = {
    "study": "study studlab slab studyorsubgroup studyname studyid author authors name label trial",
    "outcome": "outcome",
    "arm": "arm treatment trt treat group grp condition intervention armname studyarm drug tx t "
    "treatmentarm treatmentgroup therapy regimen exposure allocation",
    "yi": "yi te y effect effectsize es estimate effectestimate givmean smd md hedgesg mean "
    + " ".join(
        prefix + ratio
        for ratio in "or rr hr oddsratio riskratio hazardratio relativerisk rateratio".split()  # noqa: SIM905
        for prefix in ("log", "ln", "")
    ),
    "vi": "vi v var variance givvariance",
    "sei": "sei sete se givse standarderror stderr stderror selogor selogrr seloghr",
    "lower": "cilb lower lowerte cistart cilower lowerci lower95ci 95cilower cilow lcl lci lb "
    "ll lowerlimit",
    "upper": "ciub upper upperte ciend ciupper upperci upper95ci 95ciupper cihigh ucl uci ub "
    "ul upperlimit",
    "ai": "ai tpos " + _joined(_FIRST, "event events cases"),
    "bi": "bi tneg",
    "ci": "ci cpos " + _joined(_SECOND, "event events cases"),
    "di": "di cneg",
    "n1i": "n1i " + _joined(_FIRST, "n total"),
    "n2i": "n2i " + _joined(_SECOND, "n total"),
    "m1i": "m1i m1 " + _joined(_FIRST, "mean"),
    "m2i": "m2i m2 " + _joined(_SECOND, "mean"),
    "sd1i": "sd1i " + _joined(_FIRST, "sd"),
    "sd2i": "sd2i " + _joined(_SECOND, "sd"),
    "xi": "xi event",
    "ni": "ni n",
    "mean": "mi",
    "oe": "oe ome ominuse observedminusexpected observedexpected logrankoe",
    "tp": "tp truepositive truepositives truepos",
    "fp": "fp falsepositive falsepositives falsepos",
    "fn": "fn falsenegative falsenegatives falseneg",
    "tn": "tn truenegative truenegatives trueneg",
} | {
    role: role
    for role in "mi x1i t1i x2i t2i se1i se2i ti ri sdi diseased healthy observed expected".split()  # noqa: SIM905
}
# These count only where the usual names do not make up a layout.
_LOOSE = {
    "yi": "g d hedgessg cohensd cohend beta meandifference stdmeandifference stddiffinmeans "
    "differenceinmeans riskdifference rd pointestimate fishersz fisherz",
    "vi": "varoe voe oevariance varianceoe logrankvariance samplingvariance varg vard vg vd",
    "lower": "95conf",  # as Stata heads them
    "upper": "interval",
    "sei": "sem seg sed gse dse sesmd semd sees seeffect stdr",
    "ai": "x1i " + _joined(_ALSO_FIRST, "event events cases x r e deaths"),
    "ci": "x2i " + _joined(_ALSO_SECOND, "event events cases x r e deaths"),
    "x1i": _joined(_ALSO_FIRST, "event events cases x deaths"),
    "x2i": _joined(_ALSO_SECOND, "event events cases x deaths"),
    "t1i": "t1 " + _joined(_ALSO_FIRST, _PERSON_TIME),
    "t2i": "t2 " + _joined(_ALSO_SECOND, _PERSON_TIME),
    "n1i": _joined(_ALSO_FIRST, "n total"),
    "n2i": _joined(_ALSO_SECOND, "n total"),
    "m1i": _joined(_ALSO_FIRST, "mean m"),
    "m2i": _joined(_ALSO_SECOND, "mean m"),
    "sd1i": "se s1 " + _joined(_ALSO_FIRST, "sd"),  # Se and Sc, as in the package meta
    "sd2i": "sc s2 " + _joined(_ALSO_SECOND, "sd"),
    "se1i": _joined(_ALSO_FIRST, "se sem"),
    "se2i": _joined(_ALSO_SECOND, "se sem"),
    "xi": "events cases x r death deaths responders successes positive positives nevents ncases "
    "numberofevents numberofcases numerator",
    "mi": "nonevents noevents failures",
    "ni": "total samplesize size ntotal totaln participants randomised randomized denominator "
    "numberofparticipants numberofpatients npatients tested",
    "ti": _PERSON_TIME,
    "ri": "r cor corr correlation pearsonr pearsonsr correlationcoefficient",
    "mean": "mean m y average",
    "sdi": "sd stdev stddev standarddeviation",
    "diseased": "np ndiseased",
    "healthy": "nn nondiseased nhealthy",
    "observed": "o obs",
    "expected": "e exp",
}
ROLES = tuple(_USUAL)
_LIMIT = r"(or|rr|hr|es|effect)?(\d\d)?(ci|cl|conf)?(\d\d)?({})(limit|bound)?(\d\d)?(ci|cl)?(\d\d)?"
_PATTERNS = {
    "lower": re.compile(_LIMIT.format("lower|low|lo|lb|ll|lcl|lci")),
    "upper": re.compile(_LIMIT.format("upper|high|hi|up|ub|ul|ucl|uci")),
    "sei": re.compile(r"(se|stderr)(log|ln)[a-z]+|(log|ln)(or|rr|hr)se"),
    "vi": re.compile(r"(v|var)(log|ln)[a-z]+|(vi|var)[zgd]"),
    "yi": re.compile(r"(yi|es)[zgd]"),
}


def _by_name(table: dict[str, str]) -> dict[str, list[str]]:
    roles: dict[str, list[str]] = {}
    for role, names in table.items():
        for name in set(names.split()):
            roles.setdefault(name, []).append(role)
    return roles


_USUAL_ROLES, _LOOSE_ROLES = _by_name(_USUAL), _by_name(_LOOSE)
LABELS = _USUAL["study"].split()  # best first
USUAL, LOOSE = 0, 1
TWICE = ("events", "total", "mean", "sd")  # RevMan repeats these under each arm's heading


def roles_of(name: str) -> dict[str, int]:
    """The roles that a plain name can have, each as USUAL or LOOSE."""
    loose = [role for role, pattern in _PATTERNS.items() if pattern.fullmatch(name)]
    if ratio_in(name) or log_ratio_in(name):
        loose.append("yi")
    roles = dict.fromkeys([*loose, *_LOOSE_ROLES.get(name, [])], LOOSE)
    return roles | dict.fromkeys(_USUAL_ROLES.get(name, []), USUAL)


def effect_name(heading: str) -> str:
    """The plain name without such words as adjusted and 95% CI."""
    return _AROUND_AN_EFFECT.sub("", plain_name(heading))


def ratio_in(heading: str) -> str | None:
    """The measure whose ratios a heading names, as OR or adjusted hazard ratio do."""
    return _RATIO_OF.get(effect_name(heading))


def log_ratio_in(heading: str) -> str | None:
    match = re.fullmatch(r"(?:log|ln)(.+)|(.+)(?:log|ln)", effect_name(heading))
    return _RATIO_OF.get(match[1] or match[2]) if match else None


def plain_names(header: list[str]) -> list[str]:
    names = [plain_name(heading) for heading in header]
    for word in TWICE:
        if names.count(word) == 2:
            for arm in "12":
                names[names.index(word)] = word + arm
    return names


def header_score(named: list[str]) -> Callable[[list[str]], int]:
    """A function that counts a row's recognised names, those given by options included."""
    given = {plain_name(name) for name in named}

    def is_known(name: str) -> bool:
        numbered = re.fullmatch(r"(y|v|se)i?\d+", name)
        return bool(set(roles_of(name)) - {"arm"} or name in given or numbered)

    return lambda header: sum(map(is_known, set(plain_names(header)) - {""}))


_CONTROL = re.compile(
    r"(^| )(controls?|ctrl|ctl|placebo|pbo|sham|comparator|untreated|unexposed|unvaccinated|"
    r"tau|(usual|standard|routine) (of )?care|wait(ing)? ?list|no (treatment|intervention|contact))"
    r"( |$)|^(c|con|contr|comparison)$"
)
_TREATED = re.compile(
    r"(experimental|exp|treatment|treated|treat|trt|intervention|exposed|vaccinated)"
    r"( group| arm)?"
)


def is_control(name: str) -> bool:
    spaced = " ".join(words(name))
    return bool(_CONTROL.search(spaced)) and "case control" not in spaced


def is_treated(name: str) -> bool:
    return bool(_TREATED.fullmatch(" ".join(words(name))))


# What an arm can report. Of two such words in a heading, as in "n events", the earlier counts.
_QUANTITIES = {
    "sd": "sd s stdev",
    "se": "se sem",
    "mean": "mean m",
    "time": _PERSON_TIME,
    "others": "nonevents noevents failures",
    "events": "events event x r deaths death responders successes",
    "total": "n total size participants patients randomised randomized",
}
_FILLERS = {"arm", "group", "of", "in", "the", "with", "number", "sample"}


def quantity_and_arm(heading: str) -> tuple[str | None, str]:
    """As ("events", "aspirin") for "Aspirin: no. of events"."""
    spaced = " ".join(words(heading))
    spaced = re.sub(r"\bno of\b", "", spaced)
    spaced = re.sub(
        r"\b(person|patient) (?=years|time|days|months)|\b(non?) (?=events)", r"\1\2", spaced
    )
    parts = [word for word in spaced.split() if word not in _FILLERS]
    present = [key for key, names in _QUANTITIES.items() if set(parts) & set(names.split())]
    if not present and "cases" in parts:  # beside another quantity it names an arm
        return "events", " ".join(word for word in parts if word != "cases")
    spent = {word for key in present for word in _QUANTITIES[key].split()}
    return next(iter(present), None), " ".join(word for word in parts if word not in spent)
