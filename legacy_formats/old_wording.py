"""The sentences of earlier releases' reports that today's reports word differently.

`compare` matches sentences word for word, so every rewording needs an entry here.
"""

import re

# A sentence that holds figures is put into today's words, so that its figures are still compared.
# Each entry is a pattern for the old words, and the new words.
_TRANSLATED = {
    r"If it took the place of one of the index's files, name it at the opening again\.$": (
        "If that file replaced one that the index lists, name it again in the session's opening "
        "questions."
    ),
    r"^(Advice for .*?), as ": r"\1, because ",
    r"^(Advice for [^;]*); F_MSY": r"\1; F = F_MSY",
    r"^(Status quo .*, scaled to) (\d+)": r"\1 the Fbar of \2",
    r"Quotas are of catch\.$": "A TAC or quota limits the total catch.",
    r"Quotas are of landings\.$": "A TAC or quota limits only the landings.",
    r"^(\d+, by) given (\w+):": r"\1 the \2 given for that year:",
    r"^Recent recruits, as (.*) gives them:": r"Recent recruits, for comparison only (\1):",
    r"^The rule reads SSB in (\d+)\.": r"The advice rule compares SSB in \1 with B_trigger.",
    r"^Simulated in the assessment": "These reference points were simulated in the assessment",
    r"^The TAC change is that of the (\w+) from": (
        r"The TAC change compares the \1 with the previous TAC of"
    ),
    r" is the same fishing\.$": " is the corresponding mean F.",
    r"^Prob\. is that of falling below": (
        "For each quota, Prob. is the probability that the quantity in the table's title is below"
    ),
    r"^Runs: those in rho\. Conv\.: how many of all (\d+)": (
        "The column 'Runs' is the number of retrospective runs used for Mohn's rho. The column "
        r"'Conv.' says how many of the \1 runs"
    ),
    r"Targets and B_lim are for SSB in": "B_lim and the scenarios' SSB targets apply to SSB in",
    r"In (\d+) it assumes the F of (\d+)\.$": r"F in \1 is assumed to equal F in \2.",
    r"^Weighted prediction (\S+) thousand, with internal s\.e\. (\S+) and external": (
        r"Weighted prediction of this year class: \1 thousand fish. The internal standard error "
        r"is \2, and the external standard error is"
    ),
    r"^With (\S+) t as the (catch .*), the fishery is (.*) its TAC\.$": (
        r"At \1 t, the \2 is \3 the TAC for that year."
    ),
    r"^With (\S+) t as the (landings .*), the fishery is (.*) its TAC\.$": (
        r"At \1 t, the \2 are \3 the TAC for that year."
    ),
    r"^Weights are in tonnes, and F is": "Catches and SSB are in tonnes, and F is",
    r"^(\d+) is fished as in the scenario": r"The forecast for \1 uses the F of the scenario",
    r"^(The change in numbers at age) is mostly the": r"\1 comes mostly from the",
    r"^The limits are those of (\S+) bootstrap intervals\.$": (
        r"The low and high columns are \1 confidence limits from the bootstrap."
    ),
    r"^The figures for (\d+) are those of the forecast": r"The row for \1 comes from the forecast",
    r"^(F has been at .*, and the 5% point) of SSB": r"\1 (fifth percentile) of SSB",
    r"That is not above B_pa, so": "This SSB is not above B_pa, so",
    r"has reached that, so it is B_trigger": (
        "has reached this SSB, so B_trigger is set equal to it"
    ),
    r"That is above the 5% point of the last year's SSB, which is (\S+) t\. So B_trigger is .*": (
        r"The 5% point of the last year's SSB is lower, at \1 t. So B_trigger is this lower SSB "
        "or B_pa, whichever is greater."
    ),
    r"years, of which the last (\d+) count\.": r"years. The results come from the last \1 years.",
    r"^The (curves were fitted to .*) The shares of the draws are:": (
        r"The stock-recruit \1 Each curve is used by this share of the simulated stocks:"
    ),
    r"^Amounts are in tonnes and thousands\.": (
        "Catch, biomass and SSB are in tonnes, and recruits are in thousands."
    ),
    r"^(SSB in \d+) assumes the F of the year before\.$": (
        r"To calculate \1, F is assumed to be the same as in the year before."
    ),
    r"^(At sigma_F = \S+) the starting points": r"\1, fits from different starting values",
    r"^That is (.*), which is the measure of F in option 16\.$": (
        r"As a mean over ages, which option 16 uses, status quo F is \1."
    ),
    r"The recipe below is the first's\.$": "The settings listed below are the first run's.",
}
# A sentence that only explains is passed over if the later report lacks it. Each entry is a
# pattern for its start, with # for each number.
_RETIRED = (
    r"Discards are by age\.",
    "Note: ",
    "Discards are not known",
    "Risk is the chance",
    r"Tonnes and thousands\. F is",
    "The limits are percentiles",
    "Only the fleets' noise",
    "Shrinkage narrows",
    "The best solution changes smoothly",
    "B_trigger is B_pa, as F was not",
    "The advice rule needs advice",
    "Discards are listed in the index, but",
    "The F_MSY rows are not reduced",
    "The discards are left out, so",
    r"These figures are provisional\. See",
    "A year class is marked shrinkage",
    "These are zero if N, F and M",
    "There are no limits, as",
    "No point was capped at",
    "S is SSB in tonnes",
    "F multiplies the selection that was given",
    "F is on the most selected age; ",
    r".*: B_MSY (is at the break, so|lies outside the SSB observed)",
    "kg per recruit, and tonnes",
    "Score: root mean square",
    "The refits have new errors",
    "ADAPT's errors are drawn independently",
    "These limits were saved without",
    "Each step replaces one more",
    "All the steps before ",
    "These settings are not last year's",
    r".* tracks cohorts poorly \(under ",
    "Mohn's rho cannot be found: ",
    r"The forecast starts from .* it cannot: ",
    r"[^:]*: yield( per recruit)? still rises at F = ",
    r"[^:]*: (SSB|the slope of yield) per recruit does not fall so far by F = ",
    r"[^:]*: the stock does not replace itself even unfished",
    r"[^:]*: (it needs # years of differing SSB|its shape, gamma, has no best value)",
    r"[^:]*: recruitment (is not shown to|does not) (level off|fall) as SSB ",
    r"[^:]*: Recruitment is (taken never to fall|not seen to )",
    r"[^:]*: Constant recruitment fits about as well",
)


def in_todays_words(line: str) -> str:
    """Return a line of a report, with any old wording of its figures replaced by today's."""
    for old, new in _TRANSLATED.items():
        line = re.sub(old, new, line)
    return line


def is_retired(sentence: str) -> bool:
    """Return whether an old report's sentence only explains, and has since been reworded."""
    return any(re.match(start, sentence) for start in _RETIRED)
