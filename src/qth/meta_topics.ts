/** The topics that Qth keeps for itself. */

/** Where clients publish their registrations; the client's id follows. */
export const CLIENTS_PREFIX = "meta/clients/";

/** Where the registrar publishes; a directory's path follows. It also registers this very topic. */
export const LISTINGS_PREFIX = "meta/ls/";
