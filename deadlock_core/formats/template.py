"""The notes that go with the template."""

NOTES = (
    ("Where", "What to write"),
    ("The first sheet", "A row for each unit. Its numbers are examples: replace them."),
    ("Name of the plan", "Optional. A name for the whole hospital."),
    ("Time is counted in", "The unit in which results are given, such as day."),
    ("Unit", "The name of the ward, department or service."),
    ("Beds", 'A whole number, or "unlimited".'),
    (
        "Admissions a day",
        "Patients who ask for a bed from outside, without transfers. Blank means none. "
        'You may change the heading to "Admissions a week", or write "40 a week" in a cell.',
    ),
    (
        "Mean stay, days",
        "The mean time until a patient is ready to move on, without any wait for the next bed. "
        'A cell may have its own unit, such as "4 hours".',
    ),
    (
        "to (a unit)",
        "The share of the row's patients who go there next, as 25% or 0.25. Blank means none. "
        "Whatever a row leaves of 100% goes home.",
    ),
    ("To add a unit", 'Add a row for it and, if patients are sent there, a column "to" its name.'),
    ("Waiting places", 'Optional column. Places to wait without a bed, or "unlimited".'),
    (
        "Waiting list",
        'Optional column. Places for patients from outside who wait for a bed, or "unlimited".',
    ),
    (
        "How stays vary",
        "Optional column. Exponential (if blank), deterministic, lognormal, gamma, Coxian, "
        "uniform or Weibull.",
    ),
    ("Variability", "Optional column. The standard deviation of stays, divided by their mean."),
    ("Notes", "Optional column. Anything you like; it is not read."),
)
