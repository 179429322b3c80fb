"""The energy budgets, for code that has a `Layout` and no `State`. A process reads `state.budgets`."""

from fishcomm.engine.budgets import Budgets as Budgets
