# `make run` posts the sample transactions. -MD makes each object depend on its include files.
PLC ?= plc
PLRUN ?= plrun
PLFLAGS ?= -O

OBJECTS = stockroom.o master.o report.o

stockroom: $(OBJECTS)
	$(PLC) $(OBJECTS) -o $@

%.o: %.pli
	$(PLC) -c -MD $(PLFLAGS) $< -o $@

run: stockroom
	$(PLRUN) stockroom < ../stockroom.in

clean:
	rm -f stockroom $(OBJECTS) $(OBJECTS:.o=.d) stock.dat refused.txt

.PHONY: run clean
-include $(OBJECTS:.o=.d)
