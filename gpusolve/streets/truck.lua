-- OSRM's car profile, with the limits that OpenStreetMap sets for lorries.
-- CAR is the path of that profile. LORRY has the weight and axle load in kilograms, and the sizes in metres.
local car = dofile(CAR)
local Handlers = require('lib/way_handlers')

-- How far a tag closes a road. One for LOCAL traffic is used only to reach a stop on it.
local OPEN, LOCAL, CLOSED = 0, 1, 2

local HEAVY_GOODS_KG = 3500  -- Above this, `hgv` applies.
local LONGEST_RIGID_M = 12
local DAY_FROM, DAY_UNTIL = 8 * 60, 17 * 60  -- A matrix has no time of day, so a timed limit counts if it meets these.
local KILOGRAMS = { kg = 1, lb = 0.45359237, lbs = 0.45359237, st = 907.18474, lt = 1016.0469 }
local DIRECTIONS = { 'forward', 'backward' }
local IS_HEAVY = LORRY.weight > HEAVY_GOODS_KG
local CLASSES = IS_HEAVY and { ':hgv', ':goods', '' } or { ':goods', '' }  -- The most specific first.

local function kilograms(text)
  local number, unit = text:gsub('(%d),(%d%d%d)', '%1%2'):gsub(',', '.'):match('^%s*(%d+%.?%d*)%s*(%a*)')
  return number and tonumber(number) * (KILOGRAMS[unit] or 1000)
end

local function metres(text)
  return text:match('^%s*%d') and Measure.parse_value_meters(text)
end

-- What each key limits, and what a condition such as `weight>7.5` compares.
local WEIGHT = { own = LORRY.weight, parse = kilograms }
local AXLE_LOAD = { own = LORRY.axle_load, parse = kilograms }
local HEIGHT = { own = LORRY.height, parse = metres }
local WIDTH = { own = LORRY.width, parse = metres }
local LENGTH = { own = LORRY.length, parse = metres }
local LIMITS = {
  maxweight = WEIGHT, maxweightrating = WEIGHT, maxactualweight = WEIGHT, maxgcweight = WEIGHT,
  maxgcweightrating = WEIGHT, maxaxleload = AXLE_LOAD, maxlength = LENGTH,
  maxheight = HEIGHT, ['maxheight:physical'] = HEIGHT, maxwidth = WIDTH, ['maxwidth:physical'] = WIDTH,
}
local MEASURES = {
  weight = WEIGHT, weightrating = WEIGHT, axleload = AXLE_LOAD, height = HEIGHT, width = WIDTH, length = LENGTH,
}

local function tag(element, key, direction, ending)
  return element:get_value_by_key(key .. ':' .. direction .. ending) or element:get_value_by_key(key .. ending)
end

-- The value for the most specific class of vehicle that has one.
local function tag_for_lorries(element, key, direction, ending)
  for _, class in ipairs(CLASSES) do
    local value = tag(element, key .. class, direction, ending)
    if value then return value end
  end
end

local function is_in_working_hours(text)
  local on_weekday = text:match('Mo') or text:match('Tu') or text:match('We') or text:match('Th') or text:match('Fr')
  if not on_weekday and (text:match('Sa') or text:match('Su') or text:match('PH')) then return false end
  local has_hours = false
  for hour, minute, end_hour, end_minute in text:gmatch('(%d+):(%d%d)%s*%-%s*(%d+):(%d%d)') do
    local from, to = hour * 60 + minute, end_hour * 60 + end_minute
    local starts_in_time, lasts_into_day = from < DAY_UNTIL, to > DAY_FROM
    if (starts_in_time and lasts_into_day) or (to < from and (starts_in_time or lasts_into_day)) then return true end
    has_hours = true
  end
  return on_weekday and not has_hours
end

-- CLOSED if a condition always holds for this lorry, LOCAL if it does in working hours, and otherwise OPEN.
local function force_of(condition)
  local force = CLOSED
  for part in (condition:gsub('%s+[Aa][Nn][Dd]%s+', '&')):gmatch('[^&]+') do
    local name, sign, bound = part:match('(%a+)%s*([<>]=?)%s*(.+)')
    local measure = MEASURES[name]
    bound = measure and measure.parse(bound)
    if bound then
      local is_beyond = (sign:sub(1, 1) == '>' and measure.own > bound) or (sign:sub(1, 1) == '<' and measure.own < bound)
      if not (is_beyond or (#sign == 2 and measure.own == bound)) then return OPEN end
    elseif is_in_working_hours(part) then
      force = LOCAL
    elseif part:match('^%s*(.-)%s*$') ~= 'hgv' or not IS_HEAVY then
      return OPEN
    end
  end
  return force
end

-- The pairs of a value and its condition, from `no @ (Mo-Fr 07:00-09:00); no @ weight>7.5`.
local function clauses(text)
  local flat = (text or ''):gsub('%b()', function(inner) return (inner:sub(2, -2):gsub(';', ',')) end)
  return flat:gmatch('%s*([^;@]-)%s*@%s*([^;]+)')
end

local function excepts_deliveries(text)
  for value, condition in clauses(text) do
    local is_for_us = condition:match('destination') or condition:match('delivery')
    if is_for_us and (value == 'none' or value == 'yes') then return true end
  end
  return false
end

local function closure_by_limits(element, direction)
  local closure = OPEN
  for key, measure in pairs(LIMITS) do
    local conditional = tag_for_lorries(element, key, direction, ':conditional')
    local function close(value, force)
      local most = value and measure.parse(value)
      if most and most < measure.own then
        closure = math.max(closure, excepts_deliveries(conditional) and math.min(force, LOCAL) or force)
      end
    end
    close(tag_for_lorries(element, key, direction, ''), CLOSED)
    for value, condition in clauses(conditional) do
      close(value, force_of(condition))
    end
  end
  return closure
end

local function closure_of(profile, value)
  value = resolve_access(value, profile)
  if profile.restricted_access_tag_list[value] or value == 'discouraged' or value == 'unsuitable' then return LOCAL end
  return profile.access_tag_blacklist[value] and CLOSED or OPEN
end

-- Beyond the profile's own hierarchy. A ban on cars or on vans holds for a lorry, unless its own tag lets it in.
local function closure_by_access(profile, element, direction)
  local own = tag(element, profile.access_tags_hierarchy[1], direction, '')
  local keys = { table.unpack(profile.access_tags_hierarchy) }
  local implied = own and {} or { 'goods', 'motorcar' }
  local closure = own and math.min(closure_of(profile, own), LOCAL) or OPEN
  if LORRY.length > LONGEST_RIGID_M then table.insert(implied, 'hgv_articulated') end
  for _, key in ipairs(implied) do
    closure = math.max(closure, closure_of(profile, tag(element, key, direction, '')))
    table.insert(keys, key)
  end
  for _, key in ipairs(keys) do
    local conditional = tag(element, key, direction, ':conditional')
    for value, condition in clauses(conditional) do
      local most = excepts_deliveries(conditional) and LOCAL or CLOSED
      closure = math.max(closure, math.min(closure_of(profile, value), force_of(condition), most))
    end
  end
  return closure
end

local function closure_for(profile, element, direction)
  return math.max(closure_by_limits(element, direction), closure_by_access(profile, element, direction))
end

local function speed_limit(profile, way, direction)
  local least = math.huge
  local function lower(value)
    local speed = Handlers.parse_maxspeed(value, profile)
    least = speed > 0 and math.min(least, speed) or least
  end
  for _, class in ipairs(CLASSES) do
    lower(tag(way, 'maxspeed' .. class, direction, ''))
    for value, condition in clauses(tag(way, 'maxspeed' .. class, direction, ':conditional')) do
      if force_of(condition) ~= OPEN then lower(value) end
    end
  end
  return least
end

local function close_for_lorries(profile, way, result)
  for _, direction in ipairs(DIRECTIONS) do
    local closure = closure_for(profile, way, direction)
    if closure == CLOSED then
      result[direction .. '_mode'] = mode.inaccessible
    elseif closure == LOCAL then
      result[direction .. '_restricted'] = true
    end
  end
end

local function slow_for_lorries(profile, way, result)
  for _, direction in ipairs(DIRECTIONS) do
    local most = math.min(speed_limit(profile, way, direction) * profile.speed_reduction, profile.vehicle_max_speed)
    result[direction .. '_speed'] = math.min(result[direction .. '_speed'], most)
  end
end

-- The car profile calls its handlers by these names. Ours take the place of four.
for name, handler in pairs({
  handle_weight = close_for_lorries,
  handle_height = function() end,
  handle_length = function() end,
  vehicle_speed_cap = slow_for_lorries,
}) do
  assert(Handlers[name], 'this OSRM has no handler ' .. name)
  Handlers[name] = handler
end

local function setup()
  local profile = car.setup()
  local class = IS_HEAVY and 'hgv' or 'goods'
  profile.vehicle_height = LORRY.height
  profile.vehicle_width = LORRY.width
  profile.vehicle_max_speed = 80
  profile.turn_penalty = 15
  profile.properties.u_turn_penalty = 60
  profile.access_tags_hierarchy = Sequence { class, 'motor_vehicle', 'vehicle', 'access' }
  profile.restrictions = Sequence { class, 'motor_vehicle', 'vehicle' }
  return profile
end

local function process_node(profile, node, result, relations)
  car.process_node(profile, node, result, relations)
  if closure_for(profile, node, DIRECTIONS[1]) == CLOSED then
    obstacle_map:add(node, Obstacle.new(obstacle_type.barrier))
  end
end

return {
  setup = setup,
  process_way = car.process_way,
  process_node = process_node,
  process_turn = car.process_turn,
}
