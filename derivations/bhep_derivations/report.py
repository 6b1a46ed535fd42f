"""What `bhep-derive` shows: derivations, followed by the checks that go with them."""

from dataclasses import dataclass

from bhep_derivations import cumulant_steps, law_steps
from bhep_derivations.checks import Check, library_check, printed_value_checks, trace_checks
from bhep_derivations.emit import EMITTED_ORDERS
from bhep_derivations.integral_checks import integral_checks
from bhep_derivations.steps import Section


@dataclass(frozen=True)
class Report:
    """Sections to read, and checks that decide the exit status."""

    derivations: list[Section]
    checks: list[Check]

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    def sections(self) -> list[Section]:
        """The derivations and one more section for the checks."""
        steps = [
            f"{'Passed' if check.passed else 'FAILED'}: {check.claim}.\n{check.found}"
            for check in self.checks
        ]
        total = f"{len(self.checks) - len(self.failures)} of {len(self.checks)} checks passed."
        return [*self.derivations, Section("High-precision checks", (*steps, total))]


def paper_sections() -> list[Section]:
    """Every formula of the paper."""
    return [
        law_steps.statistic_section(),
        cumulant_steps.kernel_section(),
        cumulant_steps.cumulant_section(4),
        cumulant_steps.lower_orders_section(),
        law_steps.pearson_section(),
        law_steps.lognormal_section(),
    ]


def paper_report(*, with_library: bool) -> Report:
    """The paper's formulas, and checks of them and of all the orders that the library carries."""
    checks = [*printed_value_checks(), *trace_checks(EMITTED_ORDERS), *integral_checks()]
    if with_library:
        checks.append(library_check(EMITTED_ORDERS))
    return Report(paper_sections(), checks)


def order_report(order: int, *, with_library: bool) -> Report:
    """One cumulant."""
    sections = [cumulant_steps.kernel_section(), cumulant_steps.cumulant_section(order)]
    checks = [*(printed_value_checks() if order == 4 else []), *trace_checks([order])]
    if with_library and order in EMITTED_ORDERS:
        checks.append(library_check([order]))
    return Report(sections, checks)


def finite_sample_report() -> Report:
    """The exact moments at sample size n."""
    # Imported on demand, since these load the library's numerical code.
    from bhep_derivations import finite_sample, finite_sample_checks

    return Report(finite_sample.sections(), finite_sample_checks.checks())
