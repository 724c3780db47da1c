// The tag on an Arduino Nano ESP32. Sampling has the higher priority, and never waits on the link.
#include <Arduino.h>
#include <esp_task_wdt.h>

#include "../config.h"
#include "../core/console.h"
#include "../core/sampler.h"
#include "../core/uplink.h"
#include "bno085.h"
#include "chip.h"
#include "defaults.h"
#include "micro_ros_link.h"
#include "scanner.h"
#include "transports.h"

namespace {

constexpr BaseType_t kCore = 1;  // the radios run on core 0

ips::Micros board_time() { return static_cast<ips::Micros>(micros()); }

ips::Shared shared;

// What the main task runs: the console, the scanner, the LED and the battery.
struct Tag {
  void poll() {
    while (Serial.available() > 0) {
      const auto byte = static_cast<uint8_t>(Serial.read());
      transport.receive_from_usb(byte);
      // One write, so that no frame of micro-ROS's comes in between.
      const std::string answer = console.receive(static_cast<char>(byte));
      if (!answer.empty()) Serial.write(answer.data(), answer.size());
    }
    if (console.wants_restart()) {
      delay(500);  // for the answer to be read
      ESP.restart();
    }
    if (!ticker.due(board_time())) return;
    scanner.poll();
    led.show(ips::state_of(shared).led(static_cast<uint32_t>(millis())));
    ips::measure_battery(shared);
  }

  ips::NvsFlash flash;
  ips::Store store{flash, ips::default_settings()};
  const ips::Settings settings{store.values(), ips::chip_id()};
  ips::Console console{store, shared, ips::chip_id(), ips::BoardTransport::kName};
  ips::Scanner scanner{shared, settings.beacons, board_time};
  ips::BoardTransport transport{settings, board_time};
  ips::Led led;
  ips::Ticker ticker{20 * ips::kMillisecond};
};

// Made on first use, as flash and the radios are not ready before `setup`.
Tag& tag() {
  static Tag instance;
  return instance;
}

template <typename Task>
[[noreturn]] void poll_for_ever(Task& task, uint32_t pause_ms) {
  esp_task_wdt_add(nullptr);
  for (;;) {
    task.poll();
    esp_task_wdt_reset();
    delay(pause_ms);
  }
}

void run_sampler(void*) {
  static ips::Bno085 sensor(board_time);
  static ips::Sampler sampler(sensor, shared, config::kPowerPolicy, board_time);
  poll_for_ever(sampler, 1);
}

void run_uplink(void*) {
  static ips::MicroRosLink link(tag().transport, ips::BoardTransport::kNeedsFraming, tag().settings,
                                config::kUseCompass);
  // With a radio on, this random number is a true one.
  static ips::Uplink uplink(link, shared, static_cast<uint16_t>(esp_random()), board_time);
  poll_for_ever(uplink, 2);
}

}  // namespace

void setup() {
  esp_task_wdt_init(ips::kWatchdogSeconds, /*panic, which reboots=*/true);
  Serial.setRxBufferSize(ips::Console::kLongestLine);
  Serial.begin(115200);
  shared.restart = ips::restart_reason();
  tag().poll();
  xTaskCreatePinnedToCore(run_sampler, "sampler", 8192, nullptr, 2, nullptr, kCore);
  xTaskCreatePinnedToCore(run_uplink, "uplink", 16384, nullptr, 1, nullptr, kCore);
}

void loop() { poll_for_ever(tag(), 2); }
