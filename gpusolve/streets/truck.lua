-- OSRM's car profile, for a rigid lorry of 18 tonnes. CAR is the path of that profile.
local car = dofile(CAR)

local function setup()
  local profile = car.setup()
  profile.vehicle_height = 3.8
  profile.vehicle_width = 2.55
  profile.vehicle_length = 10.0
  profile.vehicle_weight = 18000
  profile.vehicle_max_speed = 80
  profile.turn_penalty = 15
  profile.properties.u_turn_penalty = 60
  profile.access_tags_hierarchy = Sequence { 'hgv', 'motor_vehicle', 'vehicle', 'access' }
  profile.restrictions = Sequence { 'hgv', 'motor_vehicle', 'vehicle' }
  return profile
end

return {
  setup = setup,
  process_way = car.process_way,
  process_node = car.process_node,
  process_turn = car.process_turn,
}
