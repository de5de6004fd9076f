"""Advice for planners: whole-network figures, comparisons, and searches that meet a target."""

from deadlock_core.advice import changes as changes
