"""Solves a casegen.Instance, given as JSON on standard input, with OR-Tools CP-SAT.

The argument is the time limit in seconds. It prints the best objective, or inf.
"""

from __future__ import annotations

import itertools
import json
import sys
from dataclasses import dataclass
from typing import TypedDict

from ortools.sat.python import cp_model

# With fewer, CP-SAT leaves out its neighbourhood searches, however few cores there are.
WORKERS = 8


class Need(TypedDict):
    resource: int
    units: int


class Mode(TypedDict, total=False):
    minutes: int
    needs: list[Need]


class Task(TypedDict, total=False):
    after: list[int]
    family: int
    modes: list[Mode]


class Job(TypedDict):
    due: int
    early: int
    late: int
    tasks: list[Task]


class Instance(TypedDict, total=False):
    units: list[int]
    changeovers: list[list[list[int]]]
    jobs: list[Job]


@dataclass
class Booking:
    """A task's use of a resource, if that mode is chosen."""

    interval: cp_model.IntervalVar
    units: int
    family: int


class Formulation:
    """The usual one: an optional interval for each mode of each task."""

    def __init__(self, instance: Instance) -> None:
        self.model = cp_model.CpModel()
        self.horizon = horizon_of(instance)
        self.bookings: list[list[Booking]] = [[] for _ in instance["units"]]
        self.model.Minimize(sum(self.add_job(job) for job in instance["jobs"]))
        for units, bookings in zip(instance["units"], self.bookings):
            intervals = [booking.interval for booking in bookings]
            if units == 1:
                self.model.AddNoOverlap(intervals)
            else:
                self.model.AddCumulative(intervals, [booking.units for booking in bookings], units)
        for minutes, bookings in zip(instance.get("changeovers", []), self.bookings):
            self.add_changeovers(minutes, bookings)

    def new_time(self) -> cp_model.IntVar:
        return self.model.NewIntVar(0, self.horizon, "")

    def add_job(self, job: Job) -> cp_model.LinearExpr:
        """Returns the job's penalty."""
        ends: list[cp_model.IntVar] = []
        for task in job["tasks"]:
            start = self.new_time()
            for earlier in task.get("after", []):
                self.model.Add(ends[earlier] <= start)
            ends.append(self.add_task(task, start))
        completion = self.new_time()
        self.model.AddMaxEquality(completion, ends)
        earliness = self.new_time()
        tardiness = self.new_time()
        self.model.Add(completion + earliness >= job["due"])
        self.model.Add(completion - tardiness <= job["due"])
        return job["early"] * earliness + job["late"] * tardiness

    def add_task(self, task: Task, start: cp_model.IntVar) -> cp_model.IntVar:
        """Returns the task's end."""
        choices = []
        duration = 0
        for mode in task["modes"]:
            chosen = self.model.NewBoolVar("")
            choices.append(chosen)
            duration += mode["minutes"] * chosen
            interval = self.model.NewOptionalFixedSizeIntervalVar(start, mode["minutes"], chosen, "")
            for need in mode.get("needs", []):
                self.bookings[need["resource"]].append(Booking(interval, need["units"], task["family"]))
        self.model.AddExactlyOne(choices)
        end = self.new_time()
        self.model.Add(start + duration == end)
        return end

    def add_changeovers(self, minutes: list[list[int]], bookings: list[Booking]) -> None:
        """A machine's sequence is a tour of its bookings and one further node. They must all be present."""
        depot = len(bookings)
        arcs = []
        for before, after in itertools.permutations(range(depot + 1), 2):
            follows = self.model.NewBoolVar("")
            arcs.append((before, after, follows))
            if depot not in (before, after):
                first = bookings[before]
                second = bookings[after]
                ready = first.interval.EndExpr() + minutes[first.family][second.family]
                self.model.Add(ready <= second.interval.StartExpr()).OnlyEnforceIf(follows)
        self.model.AddCircuit(arcs)


def horizon_of(instance: Instance) -> int:
    """Is enough to do all tasks one by one, after the last due date."""
    rows = [row for matrix in instance.get("changeovers", []) for row in matrix]
    changeover = max(map(max, rows), default=0)
    horizon = max(job["due"] for job in instance["jobs"])
    for job in instance["jobs"]:
        for task in job["tasks"]:
            horizon += changeover + max(mode["minutes"] for mode in task["modes"])
    return horizon


def main() -> None:
    formulation = Formulation(json.load(sys.stdin))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(sys.argv[1])
    solver.parameters.num_search_workers = WORKERS
    solved = solver.Solve(formulation.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    print(solver.ObjectiveValue() if solved else "inf")


if __name__ == "__main__":
    main()
