"""The page that shows the seven tables of a statistic other than BHEP."""

from collections.abc import Mapping

from bhep_reproduce.output.report import PLOTS
from bhep_reproduce.output.typesetting import ResultTable, markdown, markdown_table
from bhep_reproduce.paper.design import Design
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies.finite_samples import Study
from bhep_reproduce.studies.limit_sizes import fewest_rows, is_inside


def title(design: Design) -> str:
    return f"# The paper's tables for the statistic {design.test.name}\n"


def readme(study: Study, tables: Mapping[str, ResultTable]) -> str:
    """The tables with their plots, and the sample sizes from which the limit holds its level."""
    design = study.design
    blocks = [
        title(design),
        f"Written by `bhep-reproduce --test {design.test.name}`. {design.simulation_note}\n"
        "Ebner and Henze's paper has these tables for BHEP alone. "
        "[all_tables.tex](all_tables.tex) typesets them.\n"
        "[tail_errors_grid.csv](tail_errors_grid.csv) and [monte_carlo.csv](monte_carlo.csv) have "
        "the whole grid.\n",
    ]
    for number, (name, table) in enumerate(tables.items(), 1):
        links = ", ".join(f"[{kind}]({name}.{kind})" for kind in ("csv", "tex", "md"))
        blocks += [f"## Table {number}: {name}\n", markdown(table), f"Files: {links}.\n"]
        if name in PLOTS:
            blocks.append(f"![{PLOTS[name]}]({name}.png)\n")
    inside = sum(is_inside(study, design.sizes[-1], *case, margin=0) for case in design.grid)
    found = fewest_rows(study)
    header = ["d", *(f"a = {plain(a)}" for a in design.parameters)]
    rows = [[str(d), *(str(n or "none") for n in found[d])] for d in design.dimensions]
    blocks += [
        "## From which n the limit can be trusted\n",
        "This is the least n at which the limit's 5% and 1% tests are inside their bands,\n"
        "4.5% to 5.5% and 0.8% to 1.2%, by two standard errors, and measure inside them at every\n"
        'larger n. "None" means that this study shows no such n, which takes well over 10,000\n'
        f"replications. At n = {design.sizes[-1]} the limit measures inside both bands in {inside} "
        f"of the {len(design.grid)} cells.\n",
        markdown_table(header, rows, "---:"),
    ]
    return "\n".join(blocks)
