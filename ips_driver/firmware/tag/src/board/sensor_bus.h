// The BNO085's wires, for the SH-2 driver. Nothing is read until INT is low, and all waits end.
// Adafruit's own version never wakes the sensor to write over SPI, and hangs if it is missing.
#pragma once

#include <Arduino.h>
#include <SPI.h>
#include <Wire.h>
#include <sh2.h>
#include <sh2_err.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "../config.h"

namespace ips {

class SensorBus : public sh2_Hal_t {
 public:
  SensorBus() {
    open = [](sh2_Hal_t* self) { return static_cast<SensorBus*>(self)->begin(); };
    close = [](sh2_Hal_t*) {};
    read = [](sh2_Hal_t* self, uint8_t* data, unsigned, uint32_t* time) {
      *time = static_cast<uint32_t>(micros());
      return static_cast<SensorBus*>(self)->receive(data);
    };
    write = [](sh2_Hal_t* self, uint8_t* data, unsigned size) {
      return static_cast<SensorBus*>(self)->send(data, size);
    };
    getTimeUs = [](sh2_Hal_t*) { return static_cast<uint32_t>(micros()); };
  }

  bool has_packet() const { return received_ > 0 || interrupted(); }

  // The sensor chooses SPI if P0 and P1 are high as it starts.
  void reset() {
    received_ = 0;
    digitalWrite(config::kResetPin, LOW);
    delay(10);
    digitalWrite(config::kResetPin, HIGH);
  }

 private:
  static constexpr size_t kHeaderSize = 4;
  static constexpr uint32_t kSpiHertz = 1'000'000;
  static constexpr uint32_t kLongestWaitMs = 200;

  static bool interrupted() { return digitalRead(config::kInterruptPin) == LOW; }

  static bool await_interrupt() {
    for (const auto start = millis(); !interrupted(); delayMicroseconds(50)) {
      if (millis() - start > kLongestWaitMs) return false;
    }
    return true;
  }

  static void raise(uint8_t pin) {
    pinMode(pin, OUTPUT);
    digitalWrite(pin, HIGH);
  }

  int begin() {
    pinMode(config::kInterruptPin, INPUT_PULLUP);
    raise(config::kResetPin);
    if (config::kUseSpi) {
      raise(config::kSpiSelectPin);
      raise(config::kSpiWakePin);
      SPI.begin();
      exchange(nullptr, 0);  // leaves the clock high, as mode 3 needs it from the first packet
    } else {
      Wire.setBufferSize(sizeof packet_);
      Wire.begin();
      Wire.setClock(config::kI2cHertz);
    }
    reset();
    return SH2_OK;
  }

  // `data` has room for the longest packet.
  int receive(uint8_t* data) {
    if (received_ == 0 && interrupted()) config::kUseSpi ? exchange(nullptr, 0) : read_i2c();
    std::memcpy(data, packet_, received_);
    return static_cast<int>(std::exchange(received_, 0));
  }

  // Given 0, the driver reads and then tries again.
  int send(const uint8_t* data, size_t size) {
    if (received_ > 0) return 0;
    const bool sent = config::kUseSpi ? write_spi(data, size) : write_i2c(data, size);
    return sent ? static_cast<int>(size) : SH2_ERR_IO;
  }

  bool write_spi(const uint8_t* data, size_t size) {
    digitalWrite(config::kSpiWakePin, LOW);
    const bool awake = await_interrupt();
    if (awake) exchange(data, size);
    digitalWrite(config::kSpiWakePin, HIGH);
    return awake;
  }

  // SPI goes both ways at once, so a write may bring a packet too.
  void exchange(const uint8_t* data, size_t size) {
    SPI.beginTransaction(SPISettings(kSpiHertz, MSBFIRST, SPI_MODE3));
    digitalWrite(config::kSpiSelectPin, LOW);
    digitalWrite(config::kSpiWakePin, HIGH);
    for (size_t index = 0; index < std::max({kHeaderSize, size, received_}); ++index) {
      packet_[index] = SPI.transfer(index < size ? data[index] : 0);
      if (index + 1 == kHeaderSize) received_ = announced_size();
    }
    digitalWrite(config::kSpiSelectPin, HIGH);
    SPI.endTransaction();
  }

  static bool write_i2c(const uint8_t* data, size_t size) {
    Wire.beginTransmission(config::kI2cAddress);
    Wire.write(data, size);
    return Wire.endTransmission() == 0;
  }

  // Each read starts with the header again.
  void read_i2c() {
    const auto fetch = [this](size_t size) {
      return Wire.requestFrom(config::kI2cAddress, size, true) == size &&
             Wire.readBytes(packet_, size) == size;
    };
    const size_t size = fetch(kHeaderSize) ? announced_size() : 0;
    if (size > 0 && await_interrupt() && fetch(size)) received_ = size;
  }

  // 0 for no packet, or for the noise of a loose wire.
  size_t announced_size() const {
    const auto size = static_cast<size_t>(packet_[0] | (packet_[1] & 0x7F) << 8);
    return size > kHeaderSize && size <= sizeof packet_ ? size : 0;
  }

  uint8_t packet_[SH2_HAL_MAX_TRANSFER_IN]{};
  size_t received_ = 0;
};

}  // namespace ips
