// Settings in flash. Two slots are written in turn, so a power cut spoils only the new copy.
#pragma once

#include <string>
#include <utility>

#include "settings.h"
#include "values.h"

namespace ips {

class Flash {
 public:
  virtual ~Flash() = default;
  // `slot` is 0 or 1. One that was never written is empty.
  virtual std::string read(int slot) = 0;
  virtual void write(int slot, const std::string& text) = 0;
};

// Only what the user has set is stored, so the rest follows config.h. A line's word counts saves.
class Store {
 public:
  Store(Flash& flash, Values defaults) : flash_(flash), defaults_(std::move(defaults)) {
    for (const int slot : {0, 1}) {
      const auto line = decode(flash.read(slot));
      if (const int saves = line ? decimal(line->word, kMostSaves) : -1; saves > saves_) {
        saves_ = saves;
        stored_ = line->values;
      }
    }
  }

  const Values& stored() const { return stored_; }

  // Every setting. A value that only another version of the firmware accepts is passed over.
  Values values() const {
    Values all = defaults_;
    for (const auto& [key, value] : stored_) {
      if (!objection(key, value)) all[key] = value;
    }
    return all;
  }

  // Replaces what is stored. False if the flash does not then hold it.
  bool save(const Values& values) {
    const int slot = (saves_ + 1) % 2;
    const std::string text = encode({std::to_string(saves_ + 1), values});
    flash_.write(slot, text);
    if (flash_.read(slot) != text) return false;
    ++saves_;
    stored_ = values;
    return true;
  }

 private:
  static constexpr int kMostSaves = 100'000'000;  // far more than flash lasts

  Flash& flash_;
  Values defaults_, stored_;
  int saves_ = 0;
};

}  // namespace ips
