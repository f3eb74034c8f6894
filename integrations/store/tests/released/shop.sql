--
-- PostgreSQL database dump
--

\restrict zdm0PODkJnizFL1ByU7WOSh1ra5vJyL0o72dcDJNyeyzzubZWzl2iY1QOfiYnhz

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: mediator_contexts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.mediator_contexts (
    name text NOT NULL,
    format bigint NOT NULL,
    origin bigint NOT NULL,
    version bigint NOT NULL,
    "position" bigint NOT NULL,
    stamp bigint NOT NULL
);


--
-- Name: mediator_log; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.mediator_log (
    name text NOT NULL,
    "position" bigint NOT NULL,
    stamp bigint NOT NULL,
    at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    entry text NOT NULL
);


--
-- Name: mediator_outboxes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.mediator_outboxes (
    name text NOT NULL,
    outbox text NOT NULL,
    origin bigint NOT NULL,
    "position" bigint NOT NULL,
    send bigint DEFAULT 0 NOT NULL,
    failed_event text,
    error text,
    holder bigint,
    held_until timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL
);


--
-- Name: mediator_snapshots; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.mediator_snapshots (
    name text NOT NULL,
    kept_entries bigint DEFAULT 10000 NOT NULL,
    "position" bigint NOT NULL,
    stamp bigint NOT NULL,
    version bigint NOT NULL,
    label text NOT NULL,
    context text NOT NULL
);


--
-- Data for Name: mediator_contexts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.mediator_contexts VALUES ('shop', 1, -7056724119360926359, 1, 9, -389180397483983130);


--
-- Data for Name: mediator_log; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.mediator_log VALUES ('shop', 1, -6133091516358132882, '2026-12-31 09:18:05.497728+00', '{"v":1,"event":"stock:received","payload":{"supplier":"Müller & Söhne","item":"緑茶","count":40},"changes":{"stock":{"counts":[{"insert":{"key":"緑茶","value":40}}],"suppliers":[{"insert":"Müller & Söhne"}]}},"nested":{"stock":true,"stock.counts":true,"stock.suppliers":true}}');
INSERT INTO public.mediator_log VALUES ('shop', 2, 1092866158516248263, '2026-12-31 09:18:05.505548+00', '{"v":1,"sends":[{"event":"order:placed","payload":[1,"für Zoë"],"changes":{"orders":[{"insert":{"key":1,"value":{"status":"Open","items":[],"memo":"für Zoë"}}}]}},{"event":"added","payload":[1,"緑茶"],"changes":{"orders":[{"update":{"key":1,"change":{"items":[{"push":"緑茶"}]}}}]}},{"event":"paid","payload":[1,1250],"changes":{"cents":1250,"orders":[{"update":{"key":1,"change":{"status":{"Paid":{"cents":1250}}}}}]}}],"nested":{"orders":true,"orders.items":true,"orders.status":false}}');
INSERT INTO public.mediator_log VALUES ('shop', 3, 6215729765027311336, '2026-12-31 09:18:05.513245+00', '{"v":1,"event":"order:placed","payload":[2,"by mistake"],"changes":{"orders":[{"insert":{"key":2,"value":{"status":"Open","items":[],"memo":"by mistake"}}}]},"nested":{"orders":true}}');
INSERT INTO public.mediator_log VALUES ('shop', 4, -8870407800252846252, '2026-12-31 09:18:05.607343+00', '{"v":1,"event":"noted","payload":[1,"🎁 "],"changes":{"orders":[{"update":{"key":1,"change":{"memo":[{"update":[{"splice":{"at":0,"remove":0,"insert":"🎁 "}}]}]}}}]},"nested":{"orders":true,"orders.memo":true}}');
INSERT INTO public.mediator_log VALUES ('shop', 5, 6515379108315105466, '2026-12-31 09:18:05.616074+00', '{"v":1,"event":"cancelled","payload":2,"changes":{"orders":[{"remove":2}]},"nested":{"orders":true}}');
INSERT INTO public.mediator_log VALUES ('shop', 6, 1343023071121829818, '2026-12-31 09:18:05.629166+00', '{"v":1,"sends":[{"event":"order:placed","payload":[3,"a\u0000b ''; \\u0000 \"\n🦀"],"changes":{"orders":[{"insert":{"key":3,"value":{"status":"Open","items":[],"memo":"a\u0000b ''; \\u0000 \"\n🦀"}}}]}},{"event":"added","payload":[3,"قهوة"],"changes":{"orders":[{"update":{"key":3,"change":{"items":[{"push":"قهوة"}]}}}]}},{"event":"paid","payload":[3,799],"changes":{"cents":2049,"orders":[{"update":{"key":3,"change":{"status":{"Paid":{"cents":799}}}}}]}}],"nested":{"orders":true,"orders.items":true,"orders.status":false}}');
INSERT INTO public.mediator_log VALUES ('shop', 7, -7655014491034323616, '2026-12-31 09:18:05.6443+00', '{"v":1,"event":"stock:received","payload":{"supplier":"Ελλάς","item":"قهوة","count":7},"changes":{"stock":{"counts":[{"insert":{"key":"قهوة","value":7}}],"suppliers":[{"insert":"Ελλάς"}]}},"nested":{"stock":true,"stock.counts":true,"stock.suppliers":true}}');
INSERT INTO public.mediator_log VALUES ('shop', 8, 6330085756896846735, '2026-12-31 09:18:05.657382+00', '{"v":1,"event":"measured","payload":[18446744073709551615,-170141183460469231731687303715884105728,1.0715660391465826e-75,7.038531e-26],"changes":{"extremes":[18446744073709551615,-170141183460469231731687303715884105728,1.0715660391465826e-75,7.038531e-26]},"nested":{"extremes":false}}');
INSERT INTO public.mediator_log VALUES ('shop', 9, -389180397483983130, '2026-12-31 09:18:05.668237+00', '{"v":1,"event":"closed","payload":{"until":null},"changes":{}}');


--
-- Data for Name: mediator_outboxes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.mediator_outboxes VALUES ('shop', 'shipping', 2916826619080099045, 1, 0, NULL, NULL, NULL, '-infinity');
INSERT INTO public.mediator_outboxes VALUES ('shop', 'audit', 1086778886162693336, 10, 0, NULL, NULL, -1999746585262389387, '2026-12-31 09:18:15.736214+00');
INSERT INTO public.mediator_outboxes VALUES ('shop', 'mail', 2520972945541669125, 2, 2, '2-2-0f2aa3fb1d681ec7', 'Postfach „zoë“ ist voll', -644193807918621065, '2026-12-31 09:18:15.870957+00');


--
-- Data for Name: mediator_snapshots; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.mediator_snapshots VALUES ('shop', 10000, 3, 6215729765027311336, 1, '{"context":"Shop","events":["order:placed","added","noted","paid","cancelled","measured","stock:received","closed"],"shape":{"fields":[{"key":"currency","aliases":[],"form":"plain","edits":[],"inside":"nothing"},{"key":"cents","aliases":[],"form":"plain","edits":[],"inside":"nothing"},{"key":"extremes","aliases":[],"form":"plain","edits":[],"inside":"nothing"},{"key":"orders","aliases":[],"form":"entities","edits":["EntityEdit"],"inside":{"context":{"fields":[{"key":"status","aliases":[],"form":"plain","edits":[],"inside":"nothing"},{"key":"items","aliases":[],"form":"nested","edits":["VecEdit"],"inside":"nothing"},{"key":"memo","aliases":[],"form":"nested","edits":["OptionEdit","TextEdit"],"inside":"nothing"}],"retired":[]}}},{"key":"stock","aliases":[],"form":"nested","edits":[],"inside":{"context":{"fields":[{"key":"counts","aliases":[],"form":"nested","edits":["MapEdit"],"inside":"nothing"},{"key":"suppliers","aliases":[],"form":"nested","edits":["SetEdit"],"inside":"nothing"}],"retired":[]}}}],"retired":[]}}', '{"currency":"€","cents":1250,"extremes":[0,0,0.0,0.0],"orders":{"1":{"status":{"Paid":{"cents":1250}},"items":["緑茶"],"memo":"für Zoë"},"2":{"status":"Open","items":[],"memo":"by mistake"}},"stock":{"counts":{"緑茶":40},"suppliers":["Müller & Söhne"]}}');


--
-- Name: mediator_contexts mediator_contexts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.mediator_contexts
    ADD CONSTRAINT mediator_contexts_pkey PRIMARY KEY (name);


--
-- Name: mediator_log mediator_log_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.mediator_log
    ADD CONSTRAINT mediator_log_pkey PRIMARY KEY (name, "position");


--
-- Name: mediator_outboxes mediator_outboxes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.mediator_outboxes
    ADD CONSTRAINT mediator_outboxes_pkey PRIMARY KEY (name, outbox);


--
-- Name: mediator_snapshots mediator_snapshots_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.mediator_snapshots
    ADD CONSTRAINT mediator_snapshots_pkey PRIMARY KEY (name);


--
-- PostgreSQL database dump complete
--

\unrestrict zdm0PODkJnizFL1ByU7WOSh1ra5vJyL0o72dcDJNyeyzzubZWzl2iY1QOfiYnhz

