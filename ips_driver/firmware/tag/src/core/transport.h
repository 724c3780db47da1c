// The bytes under micro-ROS: a USB port, or UDP over WiFi.
#pragma once

#include <cstddef>
#include <cstdint>

#include "clock.h"

namespace ips {

constexpr int32_t kWatchdogSeconds = 3;

class Transport {
 public:
  explicit Transport(Clock clock) : clock_(clock) {}
  virtual ~Transport() = default;

  // Whether there is a network. Also keeps trying to join one.
  virtual bool online() { return true; }
  virtual bool open() { return true; }
  virtual void close() {}
  virtual size_t write(const uint8_t* data, size_t size) = 0;

  // micro-ROS does all its waiting here. Connecting over a poor link takes far longer than the
  // watchdog allows, so waiting counts as being alive.
  size_t read(uint8_t* data, size_t capacity, int timeout_ms) {
    for (const Micros start = clock_();; pause_and_feed_watchdog()) {
      const size_t size = take(data, capacity);
      if (size > 0 || elapsed(start, clock_()) / kMillisecond >= timeout_ms) return size;
    }
  }

 private:
  // What has arrived, without waiting.
  virtual size_t take(uint8_t* data, size_t capacity) = 0;
  virtual void pause_and_feed_watchdog() = 0;

  Clock clock_;
};

}  // namespace ips
