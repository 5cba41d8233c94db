"""The vital benchmark in neworder: a DataFrame of people, stepped along a timeline."""

import neworder as no
import numpy as np
import pandas as pd

from benchmarks.peers import vital


class Population(no.Model):
    def __init__(self, persons):
        timeline = no.LinearTimeline(0, vital.YEARS, vital.YEARS)
        super().__init__(timeline, no.MonteCarlo.deterministic_identical_stream)
        self.people = self.new_people(vital.OLDEST_FOUNDER * self.mc.ustream(persons), 0.5)

    def new_people(self, ages, share_of_boys):
        female = self.mc.hazard(share_of_boys, len(ages)) == 0
        return pd.DataFrame({"age": ages, "female": female}, no.df.unique_index(len(ages)))

    def step(self):
        people = self.people
        midyear = (people.age.to_numpy() + 0.5).astype(int)
        mothers = np.count_nonzero(people.female.to_numpy() & vital.FERTILE[midyear])
        births = int(self.mc.hazard(vital.FERTILITY, mothers).sum())
        people.age += self.timeline.dt
        survivors = people[self.mc.hazard(vital.DYING[midyear]) == 0]
        newborn = self.new_people(self.mc.ustream(births), vital.SHARE_OF_BOYS)
        self.people = pd.concat([survivors, newborn])


def answer(persons):
    model = Population(persons)
    no.run(model)
    return len(model.people)
