// A link with delay and loss, and over it the waits and retries of micro-ROS's client.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <random>
#include <utility>

#include "core/link.h"
#include "core/transport.h"

// A packet is one byte, and the agent's answer is the same byte.
class SlowTransport : public ips::Transport {
 public:
  SlowTransport(ips::Clock clock, int round_trip_ms, double loss, unsigned seed)
      : Transport(clock),
        clock_(clock),
        round_trip_ms_(round_trip_ms),
        lost_(loss),
        chance_(seed) {}

  size_t write(const uint8_t* data, size_t) override {
    if (agent_is_up && !lost_(chance_) && !lost_(chance_)) answers_.push_back({clock_(), *data});
    return 1;
  }

  void close() override { answers_.clear(); }

  bool agent_is_up = true;
  std::function<void()> on_pause;

 private:
  size_t take(uint8_t* data, size_t) override {
    if (answers_.empty() ||
        ips::elapsed(answers_.front().first, clock_()) < round_trip_ms_ * ips::kMillisecond) {
      return 0;
    }
    *data = answers_.front().second;
    answers_.pop_front();
    return 1;
  }

  void pause_and_feed_watchdog() override { on_pause(); }

  ips::Clock clock_;
  int round_trip_ms_;
  std::bernoulli_distribution lost_;
  std::mt19937 chance_;
  std::deque<std::pair<ips::Micros, uint8_t>> answers_;
};

class SlowLink : public ips::Link {
 public:
  SlowLink(SlowTransport& transport, ips::Clock clock) : transport_(transport), clock_(clock) {}

  // Without a session, each ping opens and closes the transport.
  bool ping(int timeout_ms) override {
    const bool answered = ask(kPing, timeout_ms, timeout_ms);
    if (!in_session_) transport_.close();
    return answered;
  }

  bool connect() override {
    const ips::Micros start = clock_();
    ++connects;
    in_session_ = ask(kSession, 10'000, 1000);
    bool made = in_session_;
    for (uint8_t request = kFirstRequest; made && request < kFirstRequest + 13; ++request) {
      made = ask_reliably(request);
    }
    longest_connect = std::max(longest_connect, ips::elapsed(start, clock_()));
    return made;
  }

  void disconnect() override {
    in_session_ = false;
    transport_.close();
  }

  bool send(const ips::SampleBatch& batch) override {
    samples_sent += static_cast<uint32_t>(batch.size);
    return true;
  }
  bool send(const ips::AdvertBatch&) override { return true; }
  bool send(const ips::Status&) override { return true; }
  bool send(const ips::Info&) override { return true; }

  int connects = 0;
  int32_t longest_connect = 0;
  uint32_t samples_sent = 0;

 private:
  enum : uint8_t { kPing, kSession, kHeartbeat, kFirstRequest };
  static constexpr int kHeartbeatMs = 100;

  int since(ips::Micros start) const { return ips::elapsed(start, clock_()) / ips::kMillisecond; }

  bool ask(uint8_t packet, int timeout_ms, int repeat_ms) {
    for (const ips::Micros start = clock_(); since(start) < timeout_ms;) {
      transport_.write(&packet, 1);
      for (const ips::Micros sent = clock_(); since(sent) < repeat_ms;) {
        uint8_t answer = 0;
        if (transport_.read(&answer, 1, repeat_ms - since(sent)) && answer == packet) return true;
      }
    }
    return false;
  }

  // A request is sent again only when the answer to a heartbeat shows it to be missing.
  bool ask_reliably(uint8_t request) {
    transport_.close();
    transport_.write(&request, 1);
    for (const ips::Micros start = clock_(); since(start) < ips::kRequestTimeoutMs;) {
      const uint8_t heartbeat = kHeartbeat;
      for (const ips::Micros last = clock_(); since(last) < kHeartbeatMs;) {
        uint8_t answer = 0;
        if (!transport_.read(&answer, 1, kHeartbeatMs - since(last))) break;
        if (answer == request) return true;
        transport_.write(&request, 1);
      }
      transport_.write(&heartbeat, 1);
    }
    return false;
  }

  SlowTransport& transport_;
  ips::Clock clock_;
  bool in_session_ = false;
};
