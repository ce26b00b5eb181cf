/** Compiles only if the jar has the codecs for XML and bit-efficient messages. */
class AddOns {
  jamr.jadeacl.xml.XMLACLCodec xml;
  cascom.fipa.acl.BitEffACLCodec bitEfficient;
}
