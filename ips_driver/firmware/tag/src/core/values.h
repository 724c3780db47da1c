// Named values as one line of text with a checksum, for the console and for flash.
//   WORD KEY=VALUE ... CRC
// Spaces, % and bytes beyond ASCII are escaped as in a URL. CRC is CRC-16/XMODEM, in decimal.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "text.h"

namespace ips {

using Values = std::map<std::string, std::string>;

struct Line {
  std::string word;
  Values values;
};

inline int checksum(std::string_view text) {
  int crc = 0;
  for (const char letter : text) {
    crc ^= static_cast<uint8_t>(letter) << 8;
    for (int bit = 0; bit < 8; ++bit) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xFFFF;
  }
  return crc;
}

inline std::string hex(uint8_t byte) {
  constexpr char kDigits[] = "0123456789abcdef";
  return {kDigits[byte >> 4], kDigits[byte & 0xF]};
}

inline std::string escape(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    const bool plain = letter > ' ' && letter <= '~' && letter != '%';
    escaped += plain ? std::string(1, letter) : '%' + hex(static_cast<uint8_t>(letter));
  }
  return escaped;
}

inline std::string unescape(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const bool escaped =
        text[0] == '%' && text.size() >= 3 && hex_digit(text[1]) >= 0 && hex_digit(text[2]) >= 0;
    plain += escaped ? static_cast<char>(hex_digit(text[1]) * 16 + hex_digit(text[2])) : text[0];
    text.remove_prefix(escaped ? 3 : 1);
  }
  return plain;
}

inline std::string encode(const Line& line) {
  std::string text = line.word;
  for (const auto& [key, value] : line.values) text += ' ' + escape(key) + '=' + escape(value);
  return text + ' ' + std::to_string(checksum(text));
}

// Nothing, if the text is damaged or cut short.
inline std::optional<Line> decode(std::string_view text) {
  const size_t end = text.rfind(' ');
  if (end == text.npos || decimal(text.substr(end + 1), 0xFFFF) != checksum(text.substr(0, end))) {
    return std::nullopt;
  }
  text = text.substr(0, end);
  Line line{std::string(take_until(text, ' ')), {}};
  while (!text.empty()) {
    std::string_view pair = take_until(text, ' ');
    const std::string key = unescape(take_until(pair, '='));
    line.values[key] = unescape(pair);
  }
  return line;
}

}  // namespace ips
