"""What `bhep-derive` shows: derivations, followed by the checks that go with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

from bhep_derivations.codegen.family import STORED_HYPOTHESES
from bhep_derivations.codegen.python import EMITTED_ORDERS
from bhep_derivations.render.latex import TITLE
from bhep_derivations.render.sections import cumulants, distributions
from bhep_derivations.render.sections.corrections import correction_sections
from bhep_derivations.render.sections.family import family_sections
from bhep_derivations.render.sections.finite_sample import finite_sample_sections
from bhep_derivations.render.sections.known_parameters import known_parameter_section
from bhep_derivations.render.steps import Section, without_pointers
from bhep_derivations.symbolic import MAX_FAMILY_ORDER, Estimated
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.verify import known_parameters
from bhep_derivations.verify.check import Check
from bhep_derivations.verify.corrections import correction_checks
from bhep_derivations.verify.cumulants import printed_value_checks, trace_checks
from bhep_derivations.verify.family import family_checks
from bhep_derivations.verify.integrals import integral_checks
from bhep_support.checks import BOTH_ESTIMATED


@dataclass(frozen=True)
class Report:
    """Sections to read, and checks that decide the exit status."""

    derivations: list[Section]
    checks: list[Check]
    title: str = TITLE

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


def main_sections(estimated: Estimated) -> list[Section]:
    """The first four cumulants and, for the paper's hypothesis, all its other formulas."""
    sections = [
        *_opening(estimated),
        cumulants.cumulant_section(4, estimated),
        cumulants.lower_orders_section(estimated),
    ]
    if estimated != BOTH_ESTIMATED:
        return sections
    fits = [
        distributions.johnson_section(),
        distributions.pearson_section(),
        distributions.lognormal_section(),
    ]
    return [*sections, *fits]


def main_report(estimated: Estimated, *, with_library: bool) -> Report:
    """Those formulas, and checks of them and of all the orders that the library carries."""
    checks = _cumulant_checks(EMITTED_ORDERS, estimated, with_library)
    if estimated == BOTH_ESTIMATED:
        checks += integral_checks()
    return Report(main_sections(estimated), checks)


def order_report(order: int, estimated: Estimated, *, with_library: bool) -> Report:
    """One cumulant."""
    sections = [*_opening(estimated), cumulants.cumulant_section(order, estimated)]
    return Report(sections, _cumulant_checks([order], estimated, with_library))


def family_report(
    definition: Definition,
    estimated: Estimated,
    order: int | None = None,
    *,
    with_library: bool = False,
) -> Report:
    """A statistic from its definition to one cumulant, or to the first four."""
    orders = [order] if order else range(1, MAX_FAMILY_ORDER + 1)
    checks = family_checks(definition, estimated, orders)
    if with_library and estimated in STORED_HYPOTHESES:
        checks.append(_library().family_cumulant_check(definition, orders, estimated))
    return Report(
        family_sections(definition, estimated, orders),
        checks,
        f"Derivations for a test of normality: {definition.name}".replace("`", "'"),
    )


def finite_sample_report(estimated: Estimated, *, with_library: bool) -> Report:
    """The exact moments at sample size n, with both parameters estimated or neither."""
    if estimated:
        checks = [_library().series_check(), _library().limit_check()] if with_library else []
        return Report(finite_sample_sections(), checks)
    checks = [known_parameters.quadrature_check(), known_parameters.limit_check()]
    if with_library:
        checks.append(_library().known_parameter_check())
    return Report([distributions.statistic_section(), known_parameter_section()], checks)


def correction_report(*, with_library: bool) -> Report:
    """The terms in 1/n of the first four cumulants."""
    checks = correction_checks()
    if with_library:
        checks.append(_library().correction_check())
    return Report(correction_sections(), checks)


def _opening(estimated: Estimated) -> list[Section]:
    """The statistic and its kernel, which define the symbols of all that follows."""
    statistic = distributions.statistic_section()
    if estimated != BOTH_ESTIMATED:
        statistic = Section(statistic.title, without_pointers(statistic.steps))
    return [statistic, cumulants.kernel_section(estimated)]


def _cumulant_checks(
    orders: Sequence[int], estimated: Estimated, with_library: bool
) -> list[Check]:
    checks = printed_value_checks() if 4 in orders and estimated == BOTH_ESTIMATED else []
    checks += trace_checks(orders, estimated)
    if with_library and estimated in ((), BOTH_ESTIMATED) and max(orders) in EMITTED_ORDERS:
        checks.append(_library().cumulant_check(orders, estimated))
    return checks


def _library() -> ModuleType:
    """Imported only once its generated modules are known to be current."""
    from bhep_derivations.verify import library

    return library
