"""How fast volkit is: beside its peers, in what a learner waits for, and on ten times the data.

    python -m benchmarks                     every group but `cold` and `tests`
    python -m benchmarks peers -k EGARCH     one row

It prints Markdown for docs/performance.md. Run it on an idle Linux machine. It fails if a row breaks or if
volkit and a peer disagree, but not if a target is missed, since that depends on the machine.

A group is a module with a function ``table(repeats)``, named in ``command.GROUPS``.
"""
