// Find the agent, send it batches, notice its loss, and find it again.
#pragma once

#include <cstdint>

#include "link.h"
#include "records.h"

namespace ips {

class Uplink {
 public:
  static constexpr int32_t kBatchPeriod = 50 * kMillisecond;
  static constexpr int32_t kPingPeriod = 250 * kMillisecond;
  static constexpr int32_t kStatusPeriod = 1000 * kMillisecond;
  static constexpr int32_t kOldest = 400 * kMillisecond;  // older data is no use to a live filter
  // 16 pings: with a fifth of packets lost each way, all of them fail once in two months.
  static constexpr int32_t kLongestSilence = 4000 * kMillisecond;
  // Data must not wait for a round trip, so a later ping collects a slow answer.
  static constexpr int kConnectedPingMs = 10, kSearchingPingMs = 1000;

  // `boot` must be random, so that the driver can tell a reboot.
  Uplink(Link& link, Shared& shared, uint16_t boot, Clock clock)
      : link_(link), shared_(shared), boot_(boot), clock_(clock), counted_to_(clock()) {}

  // Call every few milliseconds, from a task that may block.
  void poll() {
    if (ping_ticker_.due(clock_())) supervise();
    for (; elapsed(counted_to_, clock_()) >= kSecond; counted_to_ += kSecond) ++info_.uptime;
    shared_.samples.drop_older_than(kOldest, clock_());
    shared_.adverts.drop_older_than(kOldest, clock_());
    if (!shared_.connected) return;
    if (batch_ticker_.due(clock_())) {
      // Every sample goes, but one batch of adverts: a crowd must not starve the IMU.
      while (send_samples()) {
      }
      send_adverts();
    }
    if (status_ticker_.due(clock_())) {
      send_status();
      send_info();
    }
  }

 private:
  void supervise() {
    auto& connected = shared_.connected;
    shared_.online = link_.online();
    if (shared_.online && link_.ping(connected ? kConnectedPingMs : kSearchingPingMs)) {
      if (!connected) connected = link_.connect();
      if (!connected) link_.disconnect();
      last_answer_ = clock_();
    } else if (connected && elapsed(last_answer_, clock_()) > kLongestSilence) {
      connected = false;
      link_.disconnect();
    }
  }

  // Returns whether more are waiting. A batch never spans a reset of the sensor.
  bool send_samples() {
    auto& queue = shared_.samples;
    samples_.size = 0;
    const Sample* next = queue.front();
    for (; next && samples_.size < kMostSamples; next = queue.front()) {
      if (samples_.size > 0 && next->resets != samples_.items[0].resets) break;
      samples_.items[samples_.size++] = *next;
      queue.pop();
    }
    return send(samples_, queue) && next;
  }

  void send_adverts() {
    auto& queue = shared_.adverts;
    for (adverts_.size = 0; queue.front() && adverts_.size < kMostAdverts; queue.pop()) {
      adverts_.items[adverts_.size++] = *queue.front();
    }
    send(adverts_, queue);
  }

  template <typename AnyBatch, typename AnyQueue>
  bool send(AnyBatch& batch, AnyQueue& source) {
    if (batch.size == 0) return false;
    advance(batch.header);
    if (link_.send(batch)) return true;
    source.count_dropped(static_cast<uint32_t>(batch.size));
    return false;
  }

  void send_status() {
    advance(status_.header);
    status_.samples_dropped = shared_.samples.dropped();
    status_.adverts_dropped = shared_.adverts.dropped();
    status_.calibration = shared_.calibration;
    status_.sensor_alive = shared_.sensor_alive;
    status_.resting = shared_.resting;
    link_.send(status_);
  }

  void send_info() {
    advance(info_.header);
    info_.restart = shared_.restart;
    info_.battery = shared_.battery;
    info_.battery_low = shared_.battery_low;
    link_.send(info_);
  }

  void advance(Header& header) const {
    header = {clock_(), boot_, static_cast<uint16_t>(header.sequence + 1)};
  }

  Link& link_;
  Shared& shared_;
  uint16_t boot_;
  Clock clock_;
  Micros counted_to_, last_answer_ = 0;
  Ticker ping_ticker_{kPingPeriod}, batch_ticker_{kBatchPeriod}, status_ticker_{kStatusPeriod};
  SampleBatch samples_{};
  AdvertBatch adverts_{};
  Status status_{};
  Info info_{};
};

}  // namespace ips
