"""What `lossrun accounts` publishes. Ceded amounts are positive, and net is gross less ceded."""

from lossrun.store.schema import ORIGIN, SEGMENT, Table, day, integer, money, number, text

CEDED, NET = "ceded", "net"
CELL = ["segment", "origin", "basis"]
BASIS = text("basis", "`ceded`, or else the basis of the book's losses, such as `gross`.")
ITEMS = {
    "case": "Case reserves",
    "ibnr": "IBNR",
    "studies": "Reserves from studies",
    "claim_handling": "Claim handling",
    "default_allowance": "Allowance for default",
    "discount": "Discount",
    "risk_adjustment": "Risk adjustment",
    "margin": "Management's margin",
}
LINES = {
    "opening": "Opening balance",
    "exchange": "Exchange differences",
    "incurred": "Claims incurred",
    "past_service": "Past service",
    "non_performance": "Risk of non-performance",
    "finance": "Finance expense",
    "finance_oci": "Finance expense in OCI",
    "paid": "Claims paid",
    "handling_paid": "Claim handling paid",
    "transfers": "Origins added or removed",
    "closing": "Closing balance",
}
_ITEM = text("item", f"One of {', '.join(f'`{name}`' for name in ITEMS)}.")
_YEAR = text("year", "The fiscal year of origin.")
_ANY_BASIS = text("basis", "As in `carried`, or `net` where anything is ceded.")

CARRIED = Table(
    "carried",
    "The carried reserve, to the cent. On each basis the items add up to it.",
    (SEGMENT, ORIGIN, BASIS, _ITEM),
    (
        money(
            "amount",
            "The item's amount, which is negative for the discount and the allowance for default.",
        ),
    ),
)

CLAIM_BALANCES = Table(
    "claim_balances",
    "The workings of `carried`, before rounding. All components are added together.",
    (SEGMENT, ORIGIN, BASIS),
    (
        number("earned_share", "The part of the origin that has elapsed."),
        text("currency", "The segment's currency. Null if it is the book's."),
        number(
            "exchange_rate", "The rate at which its amounts were converted to the book's currency."
        ),
        money("premium", "Earned premium. Null for ceded."),
        money("paid", "Paid to date, or reported where the data has no paid losses."),
        *(money(name, "As in `carried`.") for name in ITEMS),
        money("unpaid", "Unpaid claims: case reserves, IBNR and reserves from studies."),
        money("claims_value", "The present value of unpaid."),
        money("handling_value", "The present value of claim handling expenses."),
        money("allowance_value", "The present value of the allowance for default."),
    ),
)

CARRIED_FLOWS = Table(
    "carried_cash_flows",
    "When the carried claims are paid. Where nothing is discounted, they all stand at time 0.",
    (SEGMENT, ORIGIN, BASIS, number("time", "Years from the valuation to the period's middle.")),
    (
        integer("months", "The period's length."),
        money("payment", "The expected claim payments, undiscounted."),
        number(
            "share",
            "The share of claim handling expenses, and of the allowance for default, that falls "
            "in this period.",
        ),
    ),
)

DISCOUNT_RATES = Table(
    "discount_rates",
    "The curves that discounted the carried reserve. With OCI, the earlier ones too.",
    (SEGMENT, day("valuation", "The curve's date."), number("term", "The term in years.")),
    (number("rate", "The yearly spot rate."),),
    optional=True,
)

RISK_ADJUSTMENTS = Table(
    "risk_adjustments",
    "The whole book's risk adjustment, and its confidence level.",
    (_ANY_BASIS,),
    (
        text("method", "`confidence`, `load` or `fair_value`."),
        money("claims_value", "The present value of unpaid."),
        money("risk_adjustment", "The risk adjustment, which is added to the present value."),
        number("confidence", "The confidence level that it reaches. Null if there is no range."),
    ),
    optional=True,
)

ALLOCATED = Table(
    "allocated",
    "The carried reserve allocated to entities, states, policies or groups, to the cent. Their "
    "columns are null for amounts that have no driver.",
    (
        SEGMENT,
        ORIGIN,
        BASIS,
        _ITEM,
        *(text(name, "As in `drivers`.") for name in ("entity", "state", "policy", "group")),
    ),
    (
        money("amount", "The amount allocated."),
        text("driver", "The column that it was allocated by."),
    ),
)

_POSTING = (
    text("entry", "Such as `ibnr` or `opening`. Each balances within each segment."),
    SEGMENT,
    text("account", "The book's account code, or else lossrun's account name."),
)
_SIDES = (
    money("debit", "The amount debited, which is never negative."),
    money("credit", "The amount credited, which is never negative."),
)
JOURNAL = Table(
    "journal",
    "What to post. Where an earlier run closed this date, it is the difference from that run.",
    _POSTING,
    _SIDES,
)
PERIOD_JOURNAL = Table(
    "period_journal", "The whole period's entries, whatever has been posted.", _POSTING, _SIDES
)
LEDGER_BALANCES = Table(
    "ledger_balances",
    "What each reserve account holds once the journal is posted.",
    (SEGMENT, text("role", "Such as `ceded_ibnr`.")),
    (
        _POSTING[2],
        money("opening", "The opening balance, with debits positive."),
        money("exchange", "The change in the opening balance due to today's exchange rates."),
        money("closing", "The closing balance, after all of the period's entries."),
    ),
)

INCURRED_CLAIMS = Table(
    "incurred_claims",
    "The liability for incurred claims, and for ceded the asset. Opening plus the signed lines is "
    "closing. Management's margin is not in it.",
    (SEGMENT, BASIS, text("line", f"One of {', '.join(f'`{name}`' for name in LINES)}.")),
    (
        money(
            "present_value",
            "The present value of claims and their handling, less the allowance for default.",
        ),
        money(
            "risk_adjustment",
            "The risk adjustment. All of its change is in the insurance service lines, and none "
            "in finance.",
        ),
        money("unpaid", "The same line for undiscounted claims alone."),
    ),
)

LOCKED_IN = Table(
    "locked_in",
    "With OCI: the curves at which each origin's claims were incurred.",
    (SEGMENT, ORIGIN, day("valuation", "The date of a curve in `discount_rates`.")),
    (number("earned_share", "The share of the origin that was earned while that curve applied."),),
)
ACCUMULATED_OCI = Table(
    "accumulated_oci",
    "With OCI: the finance expense to date that has not passed through profit or loss.",
    (SEGMENT, BASIS),
    (
        money("current_value", "The present value of claims and their handling, at today's rates."),
        money("locked_value", "The present value at the locked-in rates."),
        money("oci", "`current_value` less `locked_value`."),
    ),
)

CLAIMS_DEVELOPMENT = Table(
    "claims_development",
    "Each year of origin at each year end and today, undiscounted. An earlier close's figures "
    "stand as they were booked, at today's exchange rates.",
    (SEGMENT, BASIS, _YEAR, day("valuation", "The date.")),
    (
        integer("development", "Fiscal years from the origin's to the valuation's."),
        money("ultimate", "The ultimate estimated at that date. Null if no run was valued then."),
        money("paid", "Cumulative paid losses at that date."),
        money("case", "Case reserves at that date."),
        money("best_estimate", "Unpaid and the load for events not in the data, under `solvency`."),
        money(
            "premium",
            "Premium earned by that date. Null for ceded, and before the first accounts. It is 0 for "
            "large claims and events, since their parent segment has it.",
        ),
    ),
)

_LINE = text("line", "The line of business.")
CLAIMS_PROVISIONS = Table(
    "claims_provisions",
    "Solvency II claims provisions, at present value. Management's margin is not in them.",
    (_LINE,),
    (
        money("claims", "Gross unpaid claims."),
        money("enid", "The load for events not in the data."),
        money("expenses", "Claim handling, and the book's further expenses."),
        money("best_estimate", "The gross best estimate: `claims` + `enid` + `expenses`."),
        money(
            "recoverable",
            "The amount recoverable from reinsurers, including its ENID load, before allowing "
            "for their default.",
        ),
        money("default_adjustment", "The adjustment for reinsurer default, which is negative."),
        money(
            "net_best_estimate", "The best estimate, less `recoverable` and `default_adjustment`."
        ),
        money("risk_margin", "The line's share of the total risk margin."),
        money("provisions", "The gross best estimate plus the risk margin."),
    ),
)
RISK_MARGIN_YEARS = Table(
    "risk_margin_years",
    "The Solvency II risk margin, which is the sum of `cost`.",
    (integer("year", "Years from the valuation date, starting at 0."),),
    (
        money("net_best_estimate", "The net best estimate at the start of the year."),
        money("capital", "The capital requirement at the start of the year."),
        number("cost_of_capital", "The cost of capital rate."),
        number("taper", "The weight of this year's capital."),
        number("discount", "The discount factor from the end of the year to today."),
        money("cost", "`capital` × `cost_of_capital` × `taper` × `discount`."),
    ),
)
SOLVENCY_TRIANGLES = Table(
    "solvency_triangles",
    "Laid out as S.19.01, without expenses. A cell that is unknown has no row.",
    (
        _LINE,
        _ANY_BASIS,
        text("triangle", "`paid` in the year, undiscounted `best_estimate`, or `rbns`."),
        text("year", "The fiscal year of origin, or `Prior` beyond the last fifteen."),
        integer("development", "The development year, from 0. It is 15 for `Prior`."),
    ),
    (
        money("amount", "The undiscounted amount."),
        money("discounted", "The discounted amount, given only for today's best estimate."),
        day("valuation", "The cell's date."),
    ),
)

CARRIED_RANGES = Table(
    "carried_ranges",
    "The reserving run's main range, around the undiscounted unpaid claims that are carried.",
    (_ANY_BASIS,),
    (
        money("unpaid", "Unpaid claims: case reserves, IBNR and reserves from studies."),
        money("p05", "The 5th percentile. Null where that basis has no range."),
        money("p95", "The 95th percentile."),
        money(
            "unranged", "The part of unpaid claims that has no range, and so adds no uncertainty."
        ),
    ),
)
BOOK_EXPERIENCE = Table(
    "book_experience",
    "The reserving run's `actual_expected` for the book's own losses, over all segments.",
    (_YEAR, text("measure", "`paid` or `reported`.")),
    (
        money("expected", "The movement expected since the previous reserving run."),
        money("actual", "The actual movement."),
        money("difference", "Actual less expected."),
    ),
)
LARGEST_JUDGEMENTS = Table(
    "largest_judgements",
    "The judgements in the carried reserve: first by their effect, then by the reserve to which "
    "they apply.",
    (integer("rank", "1 is the largest."),),
    (
        text("judgement", "What it is about."),
        text("choice", "What was chosen."),
        text("reason", "The reason given."),
        text("author", "Who made it."),
        money("effect", "What it adds to the reserve, where that is known."),
        money(
            "governs",
            "Where the effect is not known, the unpaid claims of the segments to which it applies.",
        ),
    ),
)
