"""From a case to an audited result: build, solve, baseline, cash flows, audit."""
