// The board's clock: microseconds since boot, wrapping every 71.6 minutes.
#pragma once

#include <cstdint>

namespace ips {

using Micros = uint32_t;
using Clock = Micros (*)();

constexpr int32_t kMillisecond = 1000, kSecond = 1000 * kMillisecond;

// Right across a wrap, for times less than 35 minutes apart. Negative if `now` is the earlier.
constexpr int32_t elapsed(Micros since, Micros now) { return static_cast<int32_t>(now - since); }

// Fires once a period. After a stall it fires once, not once for each period missed.
class Ticker {
 public:
  explicit Ticker(int32_t period) : period_(static_cast<Micros>(period)) {}

  bool due(Micros now) {
    const Micros waited = now - last_;
    if (waited < period_) return false;
    last_ = now - waited % period_;
    return true;
  }

 private:
  Micros period_;
  Micros last_ = 0;
};

}  // namespace ips
