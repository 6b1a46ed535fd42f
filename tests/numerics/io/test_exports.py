"""Exports of survey tools, samplers and pandas, and the remedies that errors offer for them."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from numerics.io.sample_files import npy, workbook, written
from numerics.io.test_text_files import AMBIGUOUS, BARE, PLAIN, X, changed, table

N = len(X)
RNG = np.random.default_rng(11)
ABC = pd.DataFrame(X, columns=list("abc"))
RATINGS = RNG.permuted(np.tile(np.arange(N) % 7 + 1, (3, 1)), axis=1).T
CHAINS, DRAWS = np.repeat([0, 1], N // 2), np.tile(np.arange(N // 2), 2)
DAYS = pd.date_range("2024-01-02", periods=N, name="Date")
MEASURED = ["a", "b", "c"]


def noise():
    return RNG.gamma(4, 30, N).round(2)


def whole(low, high):
    return RNG.integers(low, high, N)


def export(names, **values):
    """A table of these columns: a, b and c are X, and others noise unless they are given."""
    return pd.DataFrame({name: {**ABC, **values}.get(name, noise()) for name in names.split(";")})


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def levels(*rows, names=None, index=None):
    return pd.DataFrame(X, index, pd.MultiIndex.from_arrays(rows, names=names))


def xlsx(frame):
    return written(lambda stream: frame.to_excel(stream, engine="openpyxl"))


def monkey(header, before="North"):
    lines = enumerate(BARE.splitlines())
    return header + "".join(f"\n{10**10 + k**5},{before},{line}" for k, line in lines)


def rated(low="1", high="7", x=RATINGS, **options):
    return table(x, cell=lambda v: {1: low, 7: high}.get(v, str(v)), **options)


@pytest.fixture
def is_right(naive_statistic):
    def check(run, x):
        assert run.status == 0, run.err
        assert (run.json[0]["n"], run.json[0]["d"]) == np.shape(x)
        assert run.json[0]["statistic"] == pytest.approx(naive_statistic(x), rel=1e-9, abs=0)

    return check


STAN = export("lp__;accept_stat__;stepsize__;divergent__;energy__;a;b;c", stepsize__=0.8)
CMDSTAN = (
    "".join(f"#     setting_{k} = {k} (Default)\n" for k in range(120))
    + csv(STAN).replace("\n", "\n# Adaptation terminated\n# Step size = 0.8\n# 0.5, 1.5, 1\n", 1)
    + "# \n#  Elapsed Time: 0.01 seconds (Warm-up)\n# \n"
)
LIME = export(
    "id;submitdate;lastpage;startlanguage;seed;a;b;c;interviewtime;groupTime7;aTime;G1Q2Time",
    id=np.arange(N) ** 2,
    submitdate="2024-03-01 10:00:00",
    lastpage=whole(1, 4),
    startlanguage="en",
    seed=whole(10**8, 10**9),
)
LIME_TEXTS = "Response ID;Date submitted;Last page;Start language;Seed;a;b;c;Total time"
LIME_TEXTS = [*LIME_TEXTS.split(";"), "Group time: One", "Question time: a", "Question time: b"]
ARVIZ = export("chain;draw;a;b;c", chain=CHAINS, draw=DRAWS)
# Each is a frame or a file whose measurements are a, b and c.
TOOLS = {
    "cmdstan": CMDSTAN,
    "cmdstanpy": STAN.assign(chain__=CHAINS + 1, iter__=DRAWS + 1, draw__=np.arange(N)),
    "stan, parquet": STAN.to_parquet(),
    "brms": export("a;b;c;lprior;lp__;.chain;.iteration;.draw"),
    "arviz": ARVIZ,
    "arviz, one thinned chain": ARVIZ.assign(chain=0, draw=5 * np.arange(N)),
    "arviz, shuffled": ARVIZ.sample(frac=1, random_state=0),
    "arviz, groups": ARVIZ.assign(**{"('sample_stats', 'lp')": noise()}),
    "pymc": ARVIZ.join(export("lp;energy;energy_error;tree_depth;step_size;n_steps")),
    "turing": export("iteration;chain;a;b;c", iteration=DRAWS + 501, chain=CHAINS + 1),
    "limesurvey": csv(LIME, quoting=1),
    "limesurvey, texts": csv(LIME.set_axis(LIME_TEXTS, axis=1), sep=";").encode("utf-8-sig"),
    "limesurvey, both": LIME.rename(columns=lambda n: n if n in "abc" else f"{n}. {n.title()}"),
    "limesurvey, below groups": "About,,,,,Answers,,,Times,,,\n" + csv(LIME),
    "limesurvey, xlsx": xlsx(LIME),
    "redcap": export(
        "record_id;redcap_repeat_instance;a;b;intake_complete;c;visit_complete",
        record_id=DRAWS,
        intake_complete=whole(0, 3),
        visit_complete=whole(0, 3),
    ),
    "qualtrics": export(
        "StartDate;Duration__in_seconds_;ResponseId;a;b;c", StartDate="2024-03-01", ResponseId="R_x"
    ),
    "surveymonkey": export(
        "respondent_id;collector_id;custom_1;a;b;c", respondent_id=DRAWS, collector_id=7
    ),
    "telephones": ABC.assign(
        phone=whole(10**9, 10**10),
        **{"What is your mobile number?": [f"+4917{k}" for k in whole(10**7, 10**8)]},
    ),
    "constant": ABC.assign(version=2.5, ticked=[1, None] * (N // 2)),
}


@pytest.mark.parametrize("name", TOOLS)
def test_a_tools_own_columns_are_left_out_with_a_note(name, on_file, is_right):
    run = on_file(csv(TOOLS[name]) if isinstance(TOOLS[name], pd.DataFrame) else TOOLS[name])
    is_right(run, X)
    assert all(f"{column} ({why})" in run.err for column, why in run.json[0]["left_out"].items())


@pytest.mark.parametrize(
    ("frame", "kept"),
    [
        (export("seed;energy;lp;interviewtime;Progress;tree_depth;step_size;x__"), slice(None)),
        (export("chain;draw;a"), slice(None)),
        (export("chain;draw", chain=CHAINS + 1, draw=RNG.permutation(99)[:N]), slice(None)),
        (
            export("phone;mobile_sales", phone=whole(0, 300), mobile_sales=whole(1e6, 1e7)),
            slice(None),
        ),
        (export("a;tasks_complete", tasks_complete=whole(0, 3)), slice(None)),
        (export("record_id;a;percent_complete", record_id=DRAWS), slice(1, None)),
        (ARVIZ.assign(energy=noise(), lp=noise()), slice(2, None)),
        (export("lastpage;a;aTime;reactionTime;interviewtime"), slice(1, 4)),
    ],
)
def test_a_measurement_that_shares_a_name_with_them_is_tested(frame, kept, on_file):
    assert on_file(csv(frame)).json[0]["columns"] == list(frame.columns[kept])


def test_columns_brings_them_back_and_exclude_takes_from_it(on_file):
    assert "energy__ (sampler metadata); --columns brings one back" in on_file(CMDSTAN).err
    assert on_file(CMDSTAN, "--columns", "lp__,a:c", "--exclude", "b").json[0]["d"] == 3
    assert "'stepsize__' is constant" in on_file(CMDSTAN, "--columns", "stepsize__,a").err


def test_a_column_is_left_out_of_the_group_in_which_it_is_constant(on_file, command, is_right):
    frame = ABC.assign(g=CHAINS, b=np.where(CHAINS, X[:, 1], 5), c=np.where(CHAINS, X[:, 2], None))
    run = on_file(csv(frame), "--by", "g")
    is_right(run, X[:12, :1])
    assert [each["columns"] for each in run.json] == [["a"], MEASURED]
    assert [each["left_out"].get("b") for each in run.json] == ["constant", None]
    assert "group '0': left out columns 'b', 'c'" in run.err
    assert "12 (d = 1)" in command("test", "data", "--by", "g", "--method=lognormal2").out
    assert on_file(csv(frame), "--by", "g", "--columns", "a,b").status == 2


def test_what_counts_as_constant(on_file, command, is_right):
    gapped = ABC.assign(a=[None, *X[1:, 0]], flag=[1] + [0] * (N - 1))
    is_right(on_file(csv(gapped), "--nan-policy=omit"), X[1:])
    assert on_file(csv(ABC.assign(long=2**62 + RATINGS[:, 0]))).json[0]["d"] == 4
    assert on_file(csv(ABC.assign(study=1))).json[0]["notes"] == on_file(PLAIN).json[0]["notes"]
    from_r = X.copy()
    from_r.view(np.uint64)[-1, 0] = 0x7FF00000000007A2  # R's NA, a signalling NaN.
    is_right(on_file(npy(from_r), "--nan-policy=omit"), X[:-1])
    on_file(csv(ABC.assign(c=5)))
    given = command("test", "data", "--mean=0", "--cov=1", "--n-resamples=19", "--json")
    assert given.json[0]["d"] == 3


PRICES = levels(["Close", "High", "Low"], ["AAA"] * 3, names=["Price", "Ticker"], index=DAYS)
AAB, JOINED = ["A", "A", "B"], ["A x", "A y", "B x"]
YEARS = ["A 2020", "A 2021", "B 2020"]
HEADERS = {
    "yfinance": (PRICES.to_csv(), ["Close AAA", "High AAA", "Low AAA"]),
    "yfinance, xlsx": (xlsx(PRICES), ["Close AAA", "High AAA", "Low AAA"]),
    "yfinance, reset": (csv(PRICES.reset_index()), ["Close AAA", "High AAA", "Low AAA"]),
    "pandas": (levels(AAB, list("xyx")).to_csv(), JOINED),
    "pandas, xlsx": (xlsx(levels(AAB, list("xyx"))), JOINED),
    "pandas, no index": (csv(levels(AAB, list("xyx"))), JOINED),
    "pandas, named levels": (levels(AAB, list("xyx"), names=["u", "v"]).to_csv(), JOINED),
    "pandas, numeric index": (
        levels(AAB, list("xyx"), index=pd.Index(noise(), name="dose")).to_csv(),
        JOINED,
    ),
    "pandas, two indices": (
        levels(AAB, list("xyx"), index=ARVIZ.set_index(["chain", "draw"]).index).to_csv(),
        JOINED,
    ),
    "pandas, three levels": (
        levels(["t"] * 3, AAB, list("xyx"), index=DAYS).to_csv(sep="\t"),
        [f"t {name}" for name in JOINED],
    ),
    "pandas, years": (levels(AAB, [2020, 2021, 2020], names=["", "y"], index=DAYS).to_csv(), YEARS),
    "pandas, years, no index": (csv(levels(AAB, [2020, 2021, 2020])), YEARS),
    "pandas, years on top": (
        levels([1, 1, 2], list("xyx"), names=["wave", "v"], index=DAYS).to_csv(),
        ["1 x", "1 y", "2 x"],
    ),
    "merged, below a title": ("Survey,,\nA,,B\nx,y,x\n" + BARE, JOINED),
    "merged, above units": ("A,,B\nx,y,x\ncm,kg,cm\n" + BARE, JOINED),
    "merged, beside an ID": (monkey(",,A,,B\nsubject,site,x,y,x"), JOINED),
    "surveymonkey, options": (
        monkey(
            "Respondent ID,Team,Which?,,,,,a,b,c\n,Response,A,B,C,D,E,,,", "North,no,,yes,no,no"
        ),
        MEASURED,
    ),
    "surveymonkey, numbered items": (
        monkey("Respondent ID,Team,Rate,,\n,Response,1,2,3"),
        ["Rate 1", "Rate 2", "Rate 3"],
    ),
    "surveymonkey, one row": (monkey("Respondent ID,Rate,,,"), ["V3", "V4", "V5"]),
    "surveymonkey, xlsx": (
        workbook(
            data=[
                ["Respondent ID", "A", None, "B"],
                [None, *"xyx"],
                *([k**5, *x] for k, x in enumerate(X)),
            ]
        ),
        JOINED,
    ),
    "details above one row": ("Date:,,today\n" + PLAIN, MEASURED),
}


@pytest.mark.parametrize("name", HEADERS)
def test_a_header_of_several_rows_gives_joined_names(name, on_file, is_right):
    content, names = HEADERS[name]
    is_right(run := on_file(content), X)
    assert run.json[0]["columns"] == names


def test_a_level_alone_names_a_column_and_the_flag_joins_too(on_file, is_right):
    content = HEADERS["pandas"][0]
    assert on_file(content, "--columns", "B,y").json[0]["columns"] == ["B x", "A y"]
    assert "choose among 'A x', 'B x'" in on_file(content, "--columns", "x").err
    assert on_file(content, "--header-rows", 2).json[0]["columns"] == JOINED
    is_right(on_file(PRICES.to_csv(), "--header-rows", 3), X)


@pytest.mark.parametrize("top", ["Ann,North,,,", "Ann,,,,", ",North,1,2,", "Ann,x,1,,3\nBob,,,,"])
def test_first_rows_with_gaps_are_no_header(top, on_file):
    content = f"name,site,a,b,c\n{top}\n" + "".join(f"Cy,x,{line}\n" for line in BARE.split())
    [result] = on_file(content, "--nan-policy=omit").json
    assert (result["columns"], result["n_omitted"]) == (MEASURED, len(top.split()))


WORDS = ["never", "rarely", "at times", "half", "often", "mostly", "always"]
SCALES = {
    "after": rated("1 (never)", "7 (always)"),
    "before": rated("(Low) 1", "(High) 7", sep=";"),
    "dashes": rated("1 - Not at all", "Très souvent – 7"),
    "signs": rated("1=nie", "7: immer", header=["1. Age", "2. Mood", "Sleep (3)"]),
    "bare words": rated("Not at all 1", "7 Very much", sep="\t"),
    "in brackets": rated("Disagree (1)", "Agree (7)"),
    "each point": table(RATINGS, cell=lambda v: f"{v}. {WORDS[v - 1]}"),
}


@pytest.mark.parametrize("name", SCALES)
def test_labelled_scale_points_are_numbers(name, on_file, is_right):
    is_right(run := on_file(SCALES[name]), RATINGS)
    assert "labelled scale points are read as numbers in columns" in run.err


def test_a_first_row_of_labelled_points_is_data(on_file, is_right):
    x = np.r_[[[1, 7, 1]], RATINGS]
    for header in MEASURED, None:
        is_right(on_file(rated("1 (never)", "7 (always)", x, header=header)), x)


def test_other_text_with_a_number_is_no_scale_point(on_file):
    for cell in "7 (don't know)", "99 (other)", "7 kg", "7 or more", "7 (2.5)", "7 - N/A":
        assert f"{cell!r} is not a number" in on_file(rated(high=cell)).err
    assert "is not a number" in on_file(changed(PLAIN, 5, "0 (none),1,2")).err
    for labels, why in (["1 (male)", "2 (female)"], "labels"), (["plot (1)", "plot (2)"], "text"):
        assert on_file(table(labels=labels * 12)).json[0]["left_out"] == {"site": why}


def remedies(run):
    """Each run of flags in the error."""
    word = r"""(?!(?:or|for|leaves)\b)(?:'[^']*'|[^\s,;'])+"""
    error = run.err[run.err.index("error:") :].removesuffix("\n")
    return [shlex.split(each) for each in re.findall(rf"--[a-z]{word}(?: {word})*", error)]


TWO, FOUR = X[::-1, :2], np.c_[X, noise()]
STACKED = {
    "factors": (
        "Toy returns.\n\n" + ABC.to_csv() + "\n By year \n" + ABC[:6].to_csv() + "\nEnd of file\n",
        X,
        X[:6],
    ),
    "no title": (PLAIN + "\n" + table(X[5:], header="xyz"), X, X[5:]),
    "no blank line": (PLAIN + table(X[5:]), X, X[5:]),
    "no header": (BARE + "\nSecond\n" + table(X[5:], header=None), X, X[5:]),
    "three widths": (
        table(TWO, header="xy") + "Source: us\n\n" + PLAIN + "\n" + table(FOUR, header="wxyz"),
        TWO,
        X,
        FOUR,
    ),
    "chains": (CMDSTAN + CMDSTAN, X, X),
    "summary": (PLAIN + "\nmean a,mean b\n1,2\n", X),
    "sheet": (
        workbook(data=[MEASURED, *X.tolist(), [], ["Later"], ["x", "y"], *TWO.tolist()]),
        X,
        TWO,
    ),
}


@pytest.mark.parametrize("name", STACKED)
def test_each_of_several_tables_is_read_by_the_flags_offered(name, on_file, is_right):
    content, *tables = STACKED[name]
    run = on_file(content)
    assert "a second table starts in" in run.err
    for flags, x in zip(remedies(run), tables, strict=True):
        is_right(on_file(content, *flags), x)


def test_where_a_second_table_starts_and_where_none_does(on_file, is_right):
    assert "starts in line 29;" in on_file(STACKED["factors"][0]).err
    settings = "Setting,Value\n" + "".join(f"gain {k},{k}\n" for k in "12345")
    is_right(on_file(f"{settings}\n{PLAIN}"), X)
    assert "--na ND" in on_file(changed(PLAIN, 9, "\nND,ND,ND")).err


VISITS = ABC.assign(**{"birth weight": np.where(DRAWS % 4, None, noise())})
VISITS.loc[DRAWS % 4 == 0, MEASURED] = None
FAULTY = {
    "sparse": (csv(VISITS),),
    "sparse, omitted": (csv(VISITS), "--nan-policy=omit"),
    "sparse, chosen": (csv(VISITS), "--nan-policy=omit", "--columns", "1:4"),
    "two sparse": (csv(ABC.assign(u=[1, 2, 4] + [None] * 21, v=[None] * 20 + [1, 2, 4, 8])),),
    "strays in two columns": (changed(changed(PLAIN, 5, "-x,2,3"), 8, "1,no answer,3"),),
    "stray in the only column": ("a\n1.5\n2.5\n0.5\n7\nnot done\n4\n",),
    "three rows of header": ("Survey\na,b,c\nd,e,f\ng,h,i\n" + BARE,),
    "years below details": ("By,us\n\n" + table(header=["2021", "2022", "2023"]),),
    "total above a footnote": (table(labels=["x"] * N) + "1,2,3,Total\n# checked\n\nSource: us\n",),
    "long footer": (PLAIN + "a note\n" * 8,),
    "colons": (table(sep=":"),),
    "notes beside the tables": (workbook(about=[["Survey"]], one=X.tolist(), two=X.tolist()),),
} | {name: (content,) for name, (content, *_) in AMBIGUOUS.items()}


@pytest.mark.parametrize("name", FAULTY)
def test_every_remedy_works(name, on_file):
    content, *flags = FAULTY[name]
    run = on_file(content, *flags)
    offered = remedies(run)
    if "--sheet with one of" in run.err:
        offered = [["--sheet", sheet] for sheet in re.findall(r"'(\w+)'", run.err)]
    assert offered or name in AMBIGUOUS, run.err
    for remedy in offered:
        assert (second := on_file(content, *flags, *remedy)).status == 0, (run.err, second.err)


def test_a_sparse_column_is_named(on_file, is_right):
    run = on_file(csv(VISITS), "--nan-policy=omit")
    assert remedies(run) == [["--exclude", "birth weight"]]
    is_right(on_file(csv(VISITS), "--nan-policy=omit", *remedies(run)[0]), X[DRAWS % 4 > 0])
    assert "sparse" not in on_file(table(X[:4])).err


def test_too_many_columns_below_a_header_are_told_the_limit(on_file):
    content = ",".join(f"x{j}" for j in range(6000)) + ("\n" + ",".join(["1.5"] * 6000)) * 3
    assert "6,000 columns; the limit is 5,000" in on_file(content).err
