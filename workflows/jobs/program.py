"""The jobs that simulate an exchange program and plan its van, sites and stock."""

from careops.workflows.jobs.declaration import Job, Option, count, file, switch

_PROGRAM = file("program", "The program file (TOML).", "PROGRAM")
_FILES = [
    file("model", "A model from `careops fit returns`, in place of the file's."),
    file("clients", "The survey of clients, in place of the file's."),
    file("history", "The visit log, in place of the file's."),
    Option("end", "text", "DATE", "The last day that the visit log covers."),
    file("areas", "The table of areas, in place of the file's."),
    file("sites", "The table of candidate sites, in place of the file's."),
]
_CLOSING = "A site that is closing. May be repeated."
_STOCK_METHODS = "calibrated, normal, moments or uncertain-moments."
_EXAMPLE = {"program": "exchange/program.toml", "jobs": 1}

JOBS = [
    Job(
        "simulate exchange",
        "Simulate an exchange program, with and without its van. -o FILE.csv writes a visit log.",
        workflow="careops.workflows.exchange.simulate:simulate_exchange",
        report="careops.report.exchange.simulate",
        argument=_PROGRAM,
        options=[
            count("runs", "Runs to average; 10 by default."),
            count("days", "Days to count in each run."),
            Option(
                "success", "numbers", "P,P", "Chances that a message brings a reachable client."
            ),
            file("contacts", "A log of contacts with some held back, to measure that chance."),
            count("after_days", "The plain rule messages everyone after N days."),
            file("plan", "The van's stops, from `careops site -o`."),
            Option("by", "text", "HEADER", "Check visits by this column of the survey."),
            *_FILES,
        ],
        example=_EXAMPLE,
        scored=True,
        cluster=True,
    ),
    Job(
        "site",
        "Choose the van's stops, and the storefronts and van-days that a budget allows.",
        workflow="careops.workflows.exchange.site:site",
        report="careops.report.exchange.site",
        argument=_PROGRAM,
        options=[
            switch("stops_only", "Choose the van's stops, without the wider plan."),
            Option("budget", "number", "COST", "To spend in a week."),
            Option("caution", "number", "W", "The weight on bad weeks, from 0 to 1."),
            count("changes", "Add, drop or move at most N storefronts or van-days."),
            Option("closing", "text", "SITE", _CLOSING, repeatable=True),
            file("current", "Today's storefronts and van-days by site."),
            file("plan", "A plan of your own, to score beside the proposed one."),
            count("weeks", "Sampled weeks to plan on; 30 by default."),
            Option("time_limit", "number", "SECONDS", "For each search.", default=30),
            *_FILES,
        ],
        example=_EXAMPLE,
        cluster=True,
    ),
    Job(
        "stock",
        "How much of each item to hold and to order, for a chosen risk of running out.",
        workflow="careops.workflows.exchange.stock:stock",
        report="careops.report.exchange.stock",
        argument=file("visits", "The visit log, or totals by week or month.", "VISITS"),
        options=[
            Option(
                "items",
                "names",
                "A,B",
                "The columns of supplies; all that are recognised by default.",
            ),
            file("on_hand", "Stock in hand by item, to get an order for each."),
            Option("lead_time", "number", "DAYS", "From an order to its delivery."),
            Option("pack", "number", "N", "Order whole packs of N."),
            count("period", "The days between restockings.", "DAYS", default=7),
            Option(
                "risk", "number", "P", "The chance that a site runs out in a period.", default=0.05
            ),
            Option("method", "text", "M", _STOCK_METHODS, default="calibrated"),
            Option("gamma", "numbers", "G1,G2", "For uncertain-moments; 1,2 by default."),
            count("recent", "Measure use over the last N periods.", default=26),
            Option("per_visit", "number", "N", "Supplies a visit, if the log has no quantities."),
            switch("keep_large", "Count quantities that are far above all the others."),
            file("plan", "Stock the sites of this plan, from `careops site -o`."),
            file("current", "The levels that you restock to today, to compare with."),
            Option("end", "text", "DATE", "The last day observed."),
        ],
        example={"visits": "exchange/visits.csv"},
    ),
]
