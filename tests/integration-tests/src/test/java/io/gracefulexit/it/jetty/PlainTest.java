package io.gracefulexit.it.jetty;

class PlainTest extends ModuleSuite {}
