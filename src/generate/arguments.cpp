#include "generate/arguments.hpp"

#include <algorithm>
#include <stdexcept>

#include "generate/lines.hpp"

namespace hdsdp::generate {

Arguments::Arguments(const Family& family, std::string_view file_parameter,
                     std::span<const std::string> words) {
  std::vector<std::string_view> names;
  for (const Parameter& parameter : family.parameters) {
    slots_.push_back({parameter.name, parameter.default_value});
    names.push_back(parameter.name);
  }
  for (const std::string_view word : words) {
    // No name has a slash, so "runs/n=5/graph.txt" is a path.
    const std::size_t equals = word.find('=');
    const bool named = equals != std::string_view::npos && word.find('/') > equals;
    if (!named && file_parameter.empty())
      refuse("{} is not name=value; the names are {}", excerpt(word), join(names));
    const std::string_view name = named ? word.substr(0, equals) : file_parameter;
    const auto slot = std::ranges::find(slots_, name, &Slot::name);
    if (slot == slots_.end())
      refuse("there is no parameter {}; the names are {}", excerpt(name), join(names));
    if (slot->given) refuse("{} is given twice, the second time as {}", name, excerpt(word));
    slot->value = named ? word.substr(equals + 1) : word;
    slot->given = true;
    if (slot->value.empty()) refuse("{} has no value", name);
  }
}

bool Arguments::given(std::string_view name) const {
  return std::ranges::any_of(slots_, [&](const Slot& slot) { return slot.name == name && slot.given; });
}

std::string_view Arguments::text(std::string_view name) {
  const auto slot = std::ranges::find(slots_, name, &Slot::name);
  if (slot == slots_.end()) throw std::logic_error(fmt::format("the table of families lacks '{}'", name));
  slot->read = true;
  return slot->value;
}

Index Arguments::whole(std::string_view name, Index least, Index most) {
  const auto value = to_whole(text(name));
  if (!value || *value < least || *value > most) {
    refuse("{} is {}, not a whole number from {} to {}", name, excerpt(text(name)), least, most);
  }
  return *value;
}

double Arguments::share(std::string_view name) {
  const auto value = to_number(text(name));
  if (!value || *value <= 0.0 || *value > 1.0)
    refuse("{} is {}, not a number above 0 and at most 1", name, excerpt(text(name)));
  return *value;
}

Index Arguments::choice(std::string_view name, std::initializer_list<std::string_view> choices) {
  return choose(text(name), name, choices);
}

std::vector<Block> Arguments::psd_blocks(std::string_view name) {
  std::vector<Block> blocks;
  const std::string_view list = text(name);
  if (list == "none") return blocks;
  for (std::size_t at = 0; at <= list.size();) {
    const std::string_view item = list.substr(at, list.find(',', at) - at);
    at += item.size() + 1;
    const std::size_t times = item.find('x');
    const bool counted = times != std::string_view::npos;
    const Index count = counted ? to_whole(item.substr(0, times)).value_or(0) : 1;
    const Index order = to_whole(counted ? item.substr(times + 1) : item).value_or(0);
    if (count < 1 || order < 1 || order > largest_size || count > largest_size - std::ssize(blocks)) {
      refuse("{} holds {}, not ORDER or COUNTxORDER with numbers from 1 to {}", name, excerpt(item),
             largest_size);
    }
    blocks.insert(blocks.end(), count, {ConeKind::psd, order});
  }
  return blocks;
}

std::string_view Arguments::unread() const {
  const auto slot = std::ranges::find_if(slots_, [](const Slot& each) { return each.given && !each.read; });
  return slot == slots_.end() ? std::string_view() : slot->name;
}

}  // namespace hdsdp::generate
