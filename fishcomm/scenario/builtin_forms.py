"""Importing this module registers every form that comes with fishcomm."""

import fishcomm.biology.by_class
import fishcomm.biology.by_weight
import fishcomm.biology.curves
import fishcomm.biology.estimators.curve
import fishcomm.biology.growth
import fishcomm.biology.preference
import fishcomm.biology.selectivity
import fishcomm.biology.tabulated
import fishcomm.biology.thermal
import fishcomm.biology.traits
import fishcomm.community.controls
import fishcomm.processes.constant_mortality
import fishcomm.processes.deviations
import fishcomm.processes.diffusion
import fishcomm.processes.effort
import fishcomm.processes.external_food
import fishcomm.processes.forced_resource
import fishcomm.processes.recruitment_deviations
import fishcomm.processes.scavenging
import fishcomm.processes.schedules
import fishcomm.processes.temperature
import fishcomm.solvers.coexistence
import fishcomm.solvers.life_history
import fishcomm.solvers.steady_state
import fishcomm.solvers.time_stepping  # noqa: F401
