"""A paper for the tests: the packaged formulas and figures, in a text and a layout of our own."""

import re
from dataclasses import replace
from functools import cache
from itertools import groupby

from bhep_reproduce.audit.ebner_henze.paper import ebner_henze
from bhep_reproduce.audit.engine.auditing import audit
from bhep_reproduce.audit.engine.baseline import baseline_of
from bhep_reproduce.audit.engine.reading import read_source
from bhep_reproduce.audit.engine.recording import recorded
from bhep_reproduce.audit.findings import PARTS
from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.paper.tables import TABLES

PAPER = ebner_henze()
HEADS = {
    "moments": r"$d$ & $\beta$ & $\gamma_1$ & $\beta_2$ & Johnson & Pearson",
    "johnson_parameters": r"$d$ & $\beta$ & Family & $\gamma$ & $\delta$ & $\xi$ & $\lambda$",
    "pearson_parameters": r"$d$ & $\beta$ & Type & $p$, $m$ & $q$, $\nu$ & $\eta$ & $\tau$",
    "tail_errors": r"$d$ & $\beta$ & $\alpha$ & Johnson & Pearson & $L_2$ & $L_3$",
    "max_tail_errors": r"$d$ & $\beta$ & Johnson & Pearson & $L_2$ & $L_3$",
    "full_grid_best": r"& \multicolumn{7}{c}{$\beta$} \\ $d$ & 0.1 & 0.25 & 0.5 & 1 & 2 & 3 & 5",
    "finite_005": r"$d$ & $\beta$ & $n=20$ & $n=50$ & $n=100$ & $n=200$ & $n=500$",
}

# Each @ takes the next published figure.
TEXT = r"""
Let $n\ge d+1$ and $\delta>0$, and call the unbounded family $S_U$. We use version 1.4.
As a spot check, $\kappa_4(1,1)=@$. Likewise, $\mu_4(1,1)=@$.
With $d=1$ and $\beta=1$ the Johnson fit lies in $@$.
On our grid only Pearson Type @ turns up.
With $d=1$ and $\beta=1$ the Pearson fit has Type @.
Take $\alpha\in\{@\}$, $d\in\{@\}$ and $\beta\in\{@\}$.
The first @.
Blocks stop at $K=@$ and degrees at $N=@$.
With $d=2$ and $\beta=1$ the cumulants deviate by $@$, $@$, $@$ and $@$.
With $d=2$ and $\beta=1$, Johnson's error stays @ and Pearson's stays @.
A maximum runs over $\alpha\in\{@\}$. The table also uses $\alpha\in\{@\}$.
Apart from Johnson at $d=\beta=1$, each error is @.
At $d=\beta=1$, @ does better.
The grid uses $\alpha\in\{@\}$ too.
Johnson wins @ of @ cells and Pearson the other @.
In each cell the better error is @.
The better error has the maximum $@$.
That maximum is reached at $(d,\beta)=@$.
Over all @ cells the worst error is $@$ for Johnson, $@$ for Pearson, $@$ for $L_2$
and $@$ for $L_3$.

We simulate $n\in\{@\}$, $d\in\{@\}$ and $\beta\in\{@\}$.
We draw $@$ samples if $n\le200$ and $@$ samples if $n=500$.
That is, $B_n=@$ if $n\le200$, and $B_{500}=@$.
At level $0.05$ the standard error is $@$ with 50,000 samples and $@$ with 20,000 samples.
With $d=10$ and $\beta=3$ the rate at level $0.05$ is $@$ at $n=20$, $@$ at $n=200$
and $@$ at $n=500$.
At level $0.01$ the rates for $n=20,50,100,200,500$ are $@, @, @, @, @$.
They are above the level once $n\ge@$, and the rate is $@$ at $n=500$.
With $d=10$, $\beta=5$ and $n=500$ the rate at level $0.05$ is $@$.
With $d=10$ and $\beta=0.1$, the rates at level $0.05$ for $n=20,50,100,200,500$
are $@, @, @, @, @$.
With $n=500$ and level $0.05$, @ of @ cells lie between $0.04$ and $0.06$, all except $@$.
With level $0.01$, @ of @ cells lie between $0.005$ and $0.015$.
The others are $@$, where Pearson's rates are $@$, $@$ and $@$.
The two rates differ by at most $@$ at level $0.05$ and $@$ at level $0.01$.

To sum up, Johnson wins @ of @ cells and Pearson the other @.
In each cell the better error is @.
The worst error is $@$ for Pearson and $@$ for Johnson.
The @ terms make up @ classes, which we call @.
Once more, $\kappa_4(1,1)=@$. Once more, $\mu_4(1,1)=@$.
"""
IN_WORDS = {
    "VI,IV": "VI or IV",
    "VI,VI,VI,VI,IV,IV": "four rows have Type VI and the last two Type IV",
    "P": "Pearson",
}


def typeset(text):
    text = IN_WORDS.get(text, text).replace("%", r"\%").replace("...", r"\ldots")
    text = re.sub(r"^<(~?)(?=\d)", lambda m: "below " + "about " * len(m[1]), text)
    return re.sub(r"e(-\d+)$", r"\\times10^{\1}", re.sub("^S([BU])$", r"S_\1", text))


def table(name):
    rows = [" & ".join(f"${typeset(cell)}$" for cell in row) for row in TABLES[name].rows]
    body = "".join(f"{row}\\\\\n" for row in rows)
    return (
        f"\\begin{{table}}\\caption{{A table.}}\\label{{tab:{name}}}\n\\begin{{tabular}}{{ccc}}\n"
        f"{HEADS[name]}\\\\\n\\midrule\n{body}\\end{{tabular}}\n\\end{{table}}\n"
    )


def formulas():
    """Those with an expected statement, each in a sentence of its own."""
    ids = PAPER.baseline.ids
    for number, group in groupby(ids, key=lambda printed: printed.formula):
        statements = list(group)
        if any(map(ids.get, statements)):
            rows = [re.sub(r"(\^2) = 0\.\d+\\cdots", r"\1", p.text) for p in statements]
            body, name = ",\\\\\n".join(rows), "".join("abcdefghij"[int(k)] for k in str(number[0]))
            is_display = statements[0].kind == "display"
            latex = (
                f"\n\\begin{{gather*}}\n{body}\n\\end{{gather*}}\n" if is_display else f"${body}$"
            )
            yield f"Step {name} has {latex} in it.\n"


@cache
def paper():
    figures = iter(PAPER.claims)
    text = re.sub("@", lambda _: typeset(next(figures).text), TEXT)
    assert next(figures, None) is None
    parts = [r"\section{Formulas}", *formulas(), r"\section{Tables}", *map(table, TABLES), text]
    body = "\n".join(parts)
    return f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


def edited(old, new, text=None):
    text = text or paper()
    assert old in text
    return text.replace(old, new, 1)


def line_of(piece, text=None):
    text = text or paper()
    return 1 + text.count("\n", 0, text.index(piece))


@cache
def as_published():
    """The paper, with the text for the tests as its published version."""
    reading = read_source(Source("test.tex", paper()), PAPER)
    return replace(PAPER, baseline=baseline_of(recorded(reading)))


def audit_of(text, *parts, supplements=(), **options):
    others = [Source("supplement.tex", each) for each in supplements]
    reading = read_source(Source("test.tex", text), as_published(), others)
    return audit(reading, parts or PARTS, **options)


def failures(text, *parts):
    return [(f.id, f.verdict) for f in audit_of(text, *parts).failures]


def objections(text, *parts, **options):
    """All that fails under --strict."""
    findings = audit_of(text, *parts, **options).with_verdicts("changed", "differs", "unreadable")
    return [(finding.id, finding.verdict) for finding in findings]


def with_remark(remark):
    return edited(r"\section{Tables}", rf"\begin{{remark}}{remark}\end{{remark}}\section{{Tables}}")
