// The tag's state, and how its LED shows it. Flashes are counted too, for those who see no colour.
#pragma once

#include <cstdint>

#include "records.h"

namespace ips {

struct Colour {
  bool red, green, blue;
};

struct State {
  const char* name;
  Colour colour;
  uint32_t flashes;

  Colour led(uint32_t time_ms) const {
    constexpr uint32_t kCycleMs = 2500, kStepMs = 300, kLitMs = 100;
    const uint32_t phase = time_ms % kCycleMs;
    return phase / kStepMs < flashes && phase % kStepMs < kLitMs ? colour : Colour{};
  }
};

inline State state_of(const Shared& shared) {
  if (!shared.sensor_alive) return {"no sensor", {true, false, false}, 4};
  if (!shared.online) return {"no network", {true, true, false}, 3};
  if (!shared.connected) return {"no agent", {false, false, true}, 2};
  return {"running", {false, true, false}, 1};
}

}  // namespace ips
