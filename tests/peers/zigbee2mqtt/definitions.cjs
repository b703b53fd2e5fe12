// Prints every definition of zigbee-herdsman-converters as Zigbee2MQTT lists it on bridge/devices.

const { prepareDefinition } = require("zigbee-herdsman-converters");
const { default: definitions } = require("zigbee-herdsman-converters/devices/index");

const devices = definitions.map(prepareDefinition).map((definition, i) => {
  const { model, vendor, description, exposes } = definition;
  return {
    friendly_name: `device ${i}`,
    type: "Router",
    definition: {
      model,
      vendor,
      description,
      exposes: typeof exposes === "function" ? exposes({ isDummyDevice: true }, {}) : exposes,
    },
  };
});
console.log(JSON.stringify(devices));
