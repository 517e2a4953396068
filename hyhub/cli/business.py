"""The business case in the terminal."""

from hyhub.cli.terminal import print_table, say
from hyhub.planning.result import Result
from hyhub.reporting.business_text import key_figures, verdict
from hyhub.reporting.invoice import invoices
from hyhub.reporting.money_text import monthly_bills
from hyhub.reporting.statement_text import on_finance


def print_business_case(result: Result) -> None:
    figures = result.business_case
    print_table(f"Energy bills, {result.case.currency}", *monthly_bills(result))
    for title, cells in invoices(result):
        print_table(title, *cells)
    print_table("Business case", ("Figure", "Value", ""), key_figures(result), left=(0, 2))
    say(verdict(result), None if figures["missing"] else "bold")
    if not figures["missing"]:
        for line in figures["warnings"]:
            say(line, "yellow")
        for line in figures["notes"]:
            say(line)
    if (economics := result.case.economics).states("inflation") or economics.debt:
        say(" ".join(on_finance(result)))
