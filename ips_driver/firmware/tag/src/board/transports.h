// The transport of this build. micro-ROS's own would wait for WiFi for ever, and feed no watchdog.
#pragma once

#include <Arduino.h>
#include <esp_task_wdt.h>

#ifdef MICRO_ROS_TRANSPORT_ARDUINO_WIFI
#include <WiFi.h>
#include <WiFiUdp.h>
#endif

#include "../core/queue.h"
#include "../core/settings.h"
#include "../core/transport.h"

namespace ips {

class WatchedTransport : public Transport {
 public:
  using Transport::Transport;

 private:
  void pause_and_feed_watchdog() override {
    esp_task_wdt_reset();
    delay(1);
  }
};

#ifdef MICRO_ROS_TRANSPORT_ARDUINO_WIFI

class BoardTransport : public WatchedTransport {
 public:
  static constexpr char kName[] = "wifi";
  static constexpr bool kNeedsFraming = false;

  BoardTransport(const Settings& settings, Clock clock)
      : WatchedTransport(clock), settings_(settings), clock_(clock) {
    WiFi.persistent(false);
    WiFi.mode(WIFI_STA);
    join();
  }

  void receive_from_usb(uint8_t) {}

  // Arduino rejoins by itself after only some kinds of failure.
  bool online() override {
    const bool joined = WiFi.status() == WL_CONNECTED;
    if (joined) last_hope_ = clock_();
    if (elapsed(last_hope_, clock_()) > kLongestJoin) join();
    return joined;
  }

  bool open() override { return udp_.begin(settings_.agent_port); }
  void close() override { udp_.stop(); }

  size_t write(const uint8_t* data, size_t size) override {
    const IPAddress agent(settings_.agent_address.data());
    if (!udp_.beginPacket(agent, settings_.agent_port)) return 0;
    const size_t written = udp_.write(data, size);
    return udp_.endPacket() ? written : 0;
  }

 private:
  static constexpr int32_t kLongestJoin = 20'000 * kMillisecond;

  void join() {
    last_hope_ = clock_();
    if (settings_.wifi_name.empty()) return;
    WiFi.disconnect();
    WiFi.begin(settings_.wifi_name.c_str(), settings_.wifi_password.c_str());
  }

  size_t take(uint8_t* data, size_t capacity) override {
    if (udp_.parsePacket() <= 0) return 0;
    const int size = udp_.read(data, capacity);
    udp_.flush();  // the rest of a packet that is too long would block the next
    return size > 0 ? static_cast<size_t>(size) : 0;
  }

  const Settings& settings_;
  Clock clock_;
  WiFiUDP udp_;
  Micros last_hope_ = 0;
};

#else

// The console's task reads the port, and passes every byte on. The framing skips its lines.
class BoardTransport : public WatchedTransport {
 public:
  static constexpr char kName[] = "usb";
  static constexpr bool kNeedsFraming = true;

  BoardTransport(const Settings&, Clock clock) : WatchedTransport(clock) {}

  void receive_from_usb(uint8_t byte) { received_.push(byte); }

  size_t write(const uint8_t* data, size_t size) override { return Serial.write(data, size); }

 private:
  size_t take(uint8_t* data, size_t capacity) override {
    size_t size = 0;
    for (; size < capacity && received_.front(); received_.pop()) data[size++] = *received_.front();
    return size;
  }

  Queue<uint8_t, 1024> received_;
};

#endif

}  // namespace ips
