"""The vital benchmark in Starsim, as a demographics module with its own distributions.

Its `Births` has only a crude rate, and its `Pregnancy` does far more than is asked here. Common
random numbers stay on, as they are in this product.
"""

import starsim as ss

from benchmarks.peers import vital


class BirthsAndDeaths(ss.Demographics):
    def __init__(self):
        super().__init__()
        self.dies = ss.bernoulli(p=0)
        self.bears = ss.bernoulli(p=vital.FERTILITY)
        self.girl = ss.bernoulli(p=1 - vital.SHARE_OF_BOYS)
        self.age_at_year_end = ss.uniform(0, 1)
        self.founder_age = ss.uniform(0, vital.OLDEST_FOUNDER)

    def init_post(self):
        super().init_post()
        people = self.sim.people
        people.age[people.auids] = self.founder_age.rvs(people.auids)

    def step(self):
        people = self.sim.people
        midyear = (people.age.values + 0.5).astype(int)
        mothers = self.bears.filter(people.auids[people.female.values & vital.FERTILE[midyear]])
        self.dies.set(p=vital.DYING[midyear])
        people.request_death(self.dies.filter())
        newborn = people.grow(len(mothers))
        # Everyone is aged by a year when the step ends.
        people.age[newborn] = self.age_at_year_end.rvs(newborn) - 1
        people.female[newborn] = self.girl.rvs(newborn)


def answer(persons):
    sim = ss.Sim(
        n_agents=persons, demographics=BirthsAndDeaths(), dur=vital.YEARS - 1, dt=1, verbose=0
    )
    return len(sim.run().people)
