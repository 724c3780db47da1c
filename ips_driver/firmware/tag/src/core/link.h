// What the tag sends, and the link that it sends through.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "records.h"

namespace ips {

struct Header {
  Micros time;
  uint16_t boot;
  uint16_t sequence;
};

template <typename Item, size_t kCapacity>
struct Batch {
  Header header;
  size_t size;
  std::array<Item, kCapacity> items;
};

// As many as fit the 500 bytes of a best-effort message.
constexpr size_t kMostSamples = 20;
constexpr size_t kMostAdverts = 10;

using SampleBatch = Batch<Sample, kMostSamples>;
using AdvertBatch = Batch<Advert, kMostAdverts>;

struct Status {
  Header header;
  uint32_t samples_dropped;
  uint32_t adverts_dropped;
  uint8_t calibration;
  bool sensor_alive;
  bool resting;
};

struct Info {
  Header header;
  Restart restart;
  uint32_t uptime;  // s
  float battery;
  bool battery_low;
};

// For each of the 13 requests that make a node and its publishers. Mending one lost packet takes
// two round trips, so with micro-ROS's own 1 s a slow and lossy link almost never gets through.
constexpr int kRequestTimeoutMs = 5000;

// Any of these may block. Those that return a bool say whether they succeeded.
class Link {
 public:
  virtual ~Link() = default;
  virtual bool online() { return true; }
  // While connected, an answer to an earlier ping counts too. Otherwise a late one is lost.
  virtual bool ping(int timeout_ms) = 0;
  virtual bool connect() = 0;
  // Also clears up after a `connect` that failed half-way.
  virtual void disconnect() = 0;
  virtual bool send(const SampleBatch& batch) = 0;
  virtual bool send(const AdvertBatch& batch) = 0;
  virtual bool send(const Status& status) = 0;
  virtual bool send(const Info& info) = 0;
};

}  // namespace ips
