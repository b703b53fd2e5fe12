/** Each way in which a script may spell an import of the library. */
export const LIBRARY_NAME = /^(qth-yarp|(jsr:)?@qth-yarp\/qth-yarp(@[^/]+)?)$/;
