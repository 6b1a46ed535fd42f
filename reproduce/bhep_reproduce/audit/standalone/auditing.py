"""From the source of a draft to the findings, with each claim under limits on time and memory."""

import multiprocessing
import re
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import psutil

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.cumulants import cumulant_tree
from bhep_reproduce.audit.findings import Audit, Finding, Mathematics, Piece
from bhep_reproduce.audit.latex.document import Document
from bhep_reproduce.audit.latex.expansion import expanded
from bhep_reproduce.audit.latex.outline import outline
from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.audit.standalone.deciding import Outcome, decide
from bhep_reproduce.audit.standalone.meaning import Draft
from bhep_reproduce.audit.standalone.notation import functions_in
from bhep_reproduce.audit.standalone.reading import Claim, read_draft
from bhep_support.progress import progress

_MATRICES = re.compile(r"(?<![pbv{])[Mm]atri[xc]| [Oo]perator|\\(top|det|bm|boldsymbol)\b")
_OTHER_BASE = re.compile(r"\bbase[ ~$-]+(2|two|10|ten)\b|\bbits\b")
_GIVEN_UP = Outcome("unchecked", "it is past the limit on time or memory")


def audit_draft(sources: Sequence[Source], test: str | None = None) -> Audit:
    """With a `test`, kappa_r is the cumulant of that statistic's limit distribution."""
    if len(sources) > limits.MAX_MAIN_FILES:
        raise limits.LimitExceeded(f"the files are past the limit of {limits.MAX_MAIN_FILES}")
    name = " and ".join(source.name for source in sources)
    try:
        document = outline(expanded(sources[0], sources[1:]))
    except RecursionError:
        raise limits.LimitExceeded(limits.TOO_DEEP) from None
    claims, given = read_draft(document, has_cumulants=bool(test))
    if not claims and not given:
        raise limits.UnusableSource(f"{name} is not LaTeX source with a formula to check")
    findings, pieces = [], list[Piece]()
    with progress("Checking formulas", len(claims)) as advance:
        outcomes = within_limits(claims, draft_of(document, test))
        for (printed, *_), outcome in zip(claims, outcomes, strict=True):
            verdict, reason, conditions, values, marked, part = outcome
            piece = Piece(printed.place(), printed.tokens, printed.kind, "whole")
            if verdict == "unchecked":
                piece = replace(
                    piece, extent="in part" if part else "not checked", part=part or reason
                )
            else:
                id, place = f"formula/{len(pieces) + 1}", printed.place(marked[0] if marked else 0)
                maths = Mathematics(printed.tokens, marked, values=values)
                finding = Finding(id, "formulas", place, verdict, printed.text, "", reason, maths)
                findings.append(replace(finding, conditions=conditions, is_new=True))
            pieces.append(piece)
            advance(1)
    taken = tuple(Piece(each.place(), each.tokens, each.kind, "not checked") for each in given)
    return Audit(name, tuple(findings), tuple(pieces), given=taken)


def draft_of(document: Document, test: str | None) -> Draft:
    statements, text = [p.tokens for p in document.statements], document.prose.source.text
    orders = {*re.findall(r"\\kappa\s*_\s*\{?([1-4])", text)}
    cumulants = {rf"\kappa_{r}": cumulant_tree(int(r), test) for r in orders if test}
    signs = (bool(sign.search(text)) for sign in (_MATRICES, _OTHER_BASE))
    return Draft(functions_in(statements), cumulants, *signs)


def within_limits(claims: Sequence[Claim], draft: Draft) -> Iterator[Outcome]:
    """SymPy cannot be interrupted, so a process of its own decides, and is replaced if it must.

    A claim may take a tenth of the time that is left, so that the hard ones leave some to the rest.
    """
    done, left = 0, float(limits.MAX_DRAFT_SECONDS)
    ceiling = psutil.Process().memory_info().rss + limits.MAX_CLAIM_BYTES
    while done < len(claims) and left > 0:
        with _worker(claims[done:], draft) as (receiver, process):
            since = receiver.recv()
            while done < len(claims) and left > 0:
                allowed, outcome = min(limits.MAX_CLAIM_SECONDS, max(left / 10, 0.5)), _GIVEN_UP
                now = since + allowed
                with suppress(EOFError, psutil.Error):  # the worker has died
                    while not receiver.poll(0.02):
                        if (
                            sum(process.cpu_times()[:2]) > now
                            or process.memory_info().rss > ceiling
                        ):
                            raise EOFError
                    outcome, now = receiver.recv()
                done, left, since = done + 1, left - (now - since), now
                yield outcome
                if outcome is _GIVEN_UP:
                    break
    yield from [_GIVEN_UP] * (len(claims) - done)


@contextmanager
def _worker(claims: Sequence[Claim], draft: Draft) -> Iterator[tuple[Connection, Any]]:
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(claims, draft, sender), daemon=True)
    with sender, warnings.catch_warnings(action="ignore"):  # of BLAS's idle threads
        worker.start()
    try:
        yield receiver, psutil.Process(worker.pid)
    finally:
        worker.kill()
        worker.join()
        receiver.close()


def _work(claims: Sequence[Claim], draft: Draft, sender: Connection) -> None:
    warnings.simplefilter("ignore")
    sender.send(time.process_time())
    for claim in claims:
        sender.send((decide(claim, draft), time.process_time()))
