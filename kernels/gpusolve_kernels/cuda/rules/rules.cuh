// All the rules as one. This is the one place that lists them.
#pragma once

#include "all_of.cuh"
#include "backhauls.cuh"
#include "balance.cuh"
#include "breaks.cuh"
#include "cargo.cuh"
#include "distance.cuh"
#include "duration.cuh"
#include "energy.cuh"
#include "fuel.cuh"
#include "goods.cuh"
#include "habits.cuh"
#include "limits.cuh"
#include "load.cuh"
#include "promises.cuh"
#include "releases.cuh"
#include "reloads.cuh"
#include "rests.cuh"
#include "rides.cuh"
#include "setups.cuh"
#include "several_windows.cuh"
#include "shipments.cuh"
#include "skills.cuh"
#include "speeds.cuh"
#include "splits.cuh"
#include "tariff.cuh"
#include "ties.cuh"
#include "traffic.cuh"
#include "uncertainty.cuh"
#include "unloading.cuh"
#include "wages.cuh"
#include "windows.cuh"

// Those that change a stop's window or service come before those that read them.
using Rules =
    AllOf<Distance, If<HAS_SKILLS, Skills>, If<HAS_RELOADS, Reloads>, If<HAS_UNLOADING, Unloading>,
          If<HAS_BACKHAULS, Backhauls>, If<HAS_SHIPMENTS, Shipments>, If<HAS_GOODS, IncompatibleGoods>,
          If<HAS_TIES, Ties>, If<HAS_PROMISES, Promises>, If<!HAS_CARGO, Load>, If<HAS_CARGO, Cargo>,
          If<HAS_FUEL && !HAS_CARGO && !HAS_UNCERTAINTY, LoadDistance>, If<HAS_FUEL && HAS_CARGO, CargoDistance>,
          If<HAS_STATIONS, Energy>, If<HAS_SETUPS, Setups>, If<HAS_SPLITS, Splits>, If<HAS_RELEASES, Releases>,
          If<HAS_TIMES, Windows>, If<HAS_MAX_DURATION, Duration>, If<HAS_LIMITS, Limits>, If<HAS_TRAFFIC, Traffic>,
          If<HAS_SEVERAL_WINDOWS, SeveralWindows>, If<HAS_BREAKS, Breaks>, If<HAS_RESTS, Rests>, If<HAS_RIDES, Rides>,
          If<HAS_TARIFF, Tariff>, If<HAS_HABITS, Habits>, If<HAS_FUEL, CruiseFuel>, If<HAS_FUEL && !HAS_SPEEDS, Wages>,
          If<HAS_SPEEDS, OptimalSpeeds>, If<HAS_UNCERTAINTY, Uncertainty>, If<HAS_BALANCE, Balance>>;
