// Pass only listed beacons, so that a crowded place cannot fill the link.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "records.h"
#include "text.h"

namespace ips {

// An id becomes the bytes that stand for it on the air, which are then sought in each advert.
// A chance match costs only bandwidth: the driver decodes properly.
class AdvertFilter {
 public:
  static constexpr size_t kMostIds = 32;

  // `ids` is separated by commas.
  constexpr explicit AdvertFilter(std::string_view ids) {
    while (!ids.empty()) {
      const std::string_view id = trim(take_until(ids, ','));
      if (id.empty()) continue;
      valid_ = valid_ && count_ < kMostIds && parse(id, patterns_[count_++]);
    }
  }

  constexpr bool valid() const { return valid_; }

  bool passes(const Advert& advert) const {
    const auto matches = [&advert](const Pattern& pattern) {
      return pattern.is_in(advert.address.data(), advert.address.size()) ||
             pattern.is_in(advert.data.data(), advert.size);
    };
    return count_ == 0 || std::any_of(patterns_, patterns_ + count_, matches);
  }

 private:
  struct Pattern {
    uint8_t bytes[20]{};
    size_t size = 0;

    constexpr bool append(int value) {
      if (size == sizeof bytes) return false;
      bytes[size++] = static_cast<uint8_t>(value);
      return true;
    }

    bool is_in(const uint8_t* data, size_t length) const {
      return std::search(data, data + length, bytes, bytes + size) != data + length;
    }
  };

  static constexpr size_t kUuidLength = 36;

  static constexpr bool parse(std::string_view id, Pattern& pattern) {
    if (id.size() == 6 && id[0] == '0' && (id[1] == 'x' || id[1] == 'X')) {
      return append_hex(id.substr(4), pattern) && append_hex(id.substr(2, 2), pattern);
    }
    if (id.size() > kUuidLength && id[kUuidLength] == ':') {
      return append_hex(take_until(id, ':'), pattern) &&
             append_decimal(take_until(id, ':'), pattern) && append_decimal(id, pattern);
    }
    return append_hex(id, pattern) && (pattern.size == 6 || pattern.size == 16);
  }

  static constexpr bool append_hex(std::string_view text, Pattern& pattern) {
    int high = -1;
    for (const char letter : text) {
      if (letter == ':' || letter == '-') continue;
      const int value = hex_digit(letter);
      if (value < 0 || (high >= 0 && !pattern.append(high * 16 + value))) return false;
      high = high < 0 ? value : -1;
    }
    return high < 0;
  }

  static constexpr bool append_decimal(std::string_view text, Pattern& pattern) {
    const int value = decimal(text, 0xFFFF);
    return value >= 0 && pattern.append(value >> 8) && pattern.append(value & 0xFF);
  }

  static constexpr std::string_view trim(std::string_view text) {
    while (!text.empty() && text.front() == ' ') text.remove_prefix(1);
    while (!text.empty() && text.back() == ' ') text.remove_suffix(1);
    return text;
  }

  Pattern patterns_[kMostIds]{};
  size_t count_ = 0;
  bool valid_ = true;
};

}  // namespace ips
